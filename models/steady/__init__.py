"""Steady states: their equations, the search for one, and how it moves with the parameters."""
