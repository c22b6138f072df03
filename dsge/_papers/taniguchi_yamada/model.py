"""The paper's technology, in which ICT capital meets one kind of labour in each of four nests.

The kinds are fh, mh, fu and mu: female or male, of high or low skill.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache

from numpy.typing import ArrayLike

from dsge.models.technology import Nest, NestedCes

LABOUR = ("fh", "mh", "fu", "mu")
QUANTITIES = ("k_i", *(f"l_{kind}" for kind in LABOUR))
PRICES = ("r_i", *(f"w_{kind}" for kind in LABOUR))
PRICE_OF = {**dict(zip(QUANTITIES, PRICES, strict=True)), "k_o": "r_o"}
# The two gender gaps and the two skill premia, in the order of equations 8-11 and 13-16.
GAPS = (("mh", "fh"), ("mu", "fu"), ("mh", "mu"), ("fh", "fu"))

# A parameter keeps its name with its kind of labour, whatever the order of the nests.
EXPONENT = {"fh": "xi", "mh": "eta", "fu": "rho", "mu": "sigma"}
WEIGHT = {"fh": "psi", "mh": "gamma", "fu": "mu", "mu": "lambda"}
PARAMETERS = (*EXPONENT.values(), *WEIGHT.values())
_NESTS = ("D", "C", "B", "ICT and labour")


def technology(
    nesting: tuple[str, ...], parameters: Mapping[str, ArrayLike], *, other_capital: bool = False
) -> NestedCes:
    """Equations 4-7: X_0 = k_i, X_s = (θ X_{s-1}^e + (1 - θ) l_s^e)^(1/e), y = k_o^α X^(1-α).

    `nesting` lists the kinds of labour from the innermost nest outward, and may stop early.
    """
    apart = labour_weight(nesting[0]) in parameters
    tree = _tree(nesting, apart)
    if other_capital:
        tree = Nest("output", 0.0, ("k_o", tree), ("alpha", None))
    return NestedCes(tree, parameters)


def labour_weight(kind: str) -> str:
    """The name of 1 - weight, which is kept apart: a weak instrument can round a weight to 1."""
    return f"1 - {WEIGHT[kind]}"


@cache
def _tree(nesting: tuple[str, ...], apart: bool) -> Nest:
    *inner, kind = nesting
    parts = (_tree(tuple(inner), apart) if inner else "k_i", f"l_{kind}")
    weights = (WEIGHT[kind], labour_weight(kind) if apart else None)
    return Nest(_NESTS[len(inner)], EXPONENT[kind], parts, weights)


def gap_names(prefix: str) -> list[str]:
    """The four ratios of wages ("w") or hours ("l"), such as "w_mh/w_fh"."""
    return [f"{prefix}_{above}/{prefix}_{below}" for above, below in GAPS]
