"""The estimators of KORV and of Polgreen and Silos, and what can be asked of their fit."""
