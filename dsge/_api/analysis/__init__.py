"""Checks before estimating, what an estimated model says, and the report that holds it all."""
