"""Markov chain Monte Carlo with independent ensembles, in rounds that can be saved."""
