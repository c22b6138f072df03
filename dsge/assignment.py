"""Wages in an economy of workers, equipment and tasks (Burstein, Morales and Vogel, 2014).

`fit` turns a table of hours and wages into an `Economy`, whose methods decompose changes in wages
and run counterfactuals. `build_cells` makes that table from survey records, and `equilibrium`
makes it from primitives.
"""

from dsge._papers.burstein_morales_vogel.api import Economy, build_cells, equilibrium, fit

__all__ = ["Economy", "build_cells", "equilibrium", "fit"]
