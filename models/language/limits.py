"""Limits on a model, far above anything real, past which it is refused at once."""

FILE_BYTES = 4 * 2**20
EXPRESSION_CHARACTERS = 200_000
NESTING = 100
YAML_NESTING = 20
YAML_ITEMS = 100_000  # names and values, each 50 characters of a long one counting once more
EXTENDS_DEPTH = 20
MEMBERS = 100_000  # plain names that one indexed name stands for
EXPANDED_PARTS = 3_000_000  # names, numbers and operations, with indices written out
DERIVED_PARTS = 200_000  # and in one side of a derived or detrended equation
SERIES_PARTS = 30_000  # the same, that Sum, Product and the like add to one expression
SYMBOLIC_PARTS = 20_000  # in one equation with its definitions, for coefficients as formulas
COUNT_DEPTH = 5  # parameters, each from the next, that give a limit of a Sum
DERIVATIVE_ORDER = 10
LEAD_OR_LAG = 200
VARIABLES = 12_000
LINEAR_SYSTEM = 15_000  # variables, with those that carry long leads and lags
DYNAMIC_VARIABLES = 3_000  # those of them that are left for the dense QZ decomposition
OPERATIONS = 2_000_000  # distinct arithmetic steps, derivatives included
PERIODS = 1_000_000
