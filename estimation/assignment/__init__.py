"""Fitting the assignment economy to hours and wages, and accounting for changes in wages.

Arrays run over T years, G groups, K types of equipment and S tasks, in that order. Equation
numbers are those of Burstein, Morales and Vogel (2014).
"""
