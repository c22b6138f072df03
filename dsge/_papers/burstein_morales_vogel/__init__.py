"""Burstein, Morales and Vogel (2014): an economy that assigns workers to equipment and tasks.

Arrays run over T years, G groups of workers, K types of equipment and S tasks, in that order. A
cell is one group with one type of equipment in one task. Equation numbers are the paper's.
"""
