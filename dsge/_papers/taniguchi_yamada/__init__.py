"""Taniguchi and Yamada (2020): ICT capital, skills and gender in a panel of countries.

Arrays run over C countries, T years and D industries, and over the estimate and its B bootstrap
draws. Equation numbers are the paper's.
"""
