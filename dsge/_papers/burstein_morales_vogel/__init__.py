"""The economy of workers, equipment and tasks of Burstein, Morales and Vogel (2014).

Arrays run over G groups of workers, K types of equipment and S tasks, in that order. Equation
numbers are the paper's.
"""
