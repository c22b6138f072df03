"""Taniguchi and Yamada (2020): ICT capital, skills and gender in a panel of countries."""
