"""Comparative statics: how the steady state moves with the parameters, and the path there."""
