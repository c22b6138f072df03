"""Polgreen and Silos (2005): KORV's model under other data and priors.

Their sampler is one of the methods of `fit_korv`, and so lies in `korv/gibbs.py`.
"""
