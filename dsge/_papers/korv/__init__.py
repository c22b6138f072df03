"""Krusell, Ohanian, Ríos-Rull and Violante (2000), or KORV: capital-skill complementarity.

`estimator.py` chooses among three methods: least squares and the paper's simulated
pseudo-likelihood (`extremum.py`), and the sampler of Polgreen and Silos (`gibbs.py`).
"""
