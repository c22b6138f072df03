"""Elasticities of substitution and of demand, at given factor shares.

Each function takes the shares by name (`shares`, `cost_shares`, or observed ones) and returns an
array of shape (..., inputs, inputs), in the order of `technology.inputs`.
"""

from collections.abc import Callable

import numpy as np

from dsge.models.technology.aggregate import Array
from dsge.models.technology.ces import NestedCes, Values
from dsge.models.technology.tree import Nest


def allen(technology: NestedCes, shares: Values) -> Array:
    """σ_ij = C·C_ij/(C_i·C_j) = Σ (σ_n − σ_parent(n))/S_n over the nodes n that hold i and j.

    S_n is a node's share, σ_n = 1/(1 − exponent) for a nest, and 0 for a single input.
    """
    stacked = _stacked(technology, shares)

    def terms(node: Nest | str, outer: Array) -> Array:
        inputs = node.inputs if isinstance(node, Nest) else (node,)
        held = np.isin(technology.inputs, inputs)
        own = 1 / (1 - technology.value(node.exponent)) if isinstance(node, Nest) else np.zeros(())
        term = ((own - outer) / stacked[..., held].sum(axis=-1))[..., None, None]
        inner = [terms(part, own) for part in node.parts] if isinstance(node, Nest) else []
        return sum(inner, term * np.outer(held, held))

    return terms(technology.tree, np.zeros(()))


def demand(technology: NestedCes, shares: Values) -> Array:
    """∂ln x_i/∂ln p_j at a given output: s_j·σ_ij."""
    return allen(technology, shares) * _stacked(technology, shares)[..., None, :]


def morishima(technology: NestedCes, shares: Values) -> Array:
    """∂ln(x_i/x_j)/∂ln p_j at a given output: the column's price moves. The diagonal is NaN."""
    slopes = demand(technology, shares)
    return _off_diagonal(slopes - np.diagonal(slopes, axis1=-2, axis2=-1)[..., None, :])


def mcfadden(technology: NestedCes, shares: Values) -> Array:
    """−∂ln(x_i/x_j)/∂ln(p_i/p_j) at a given output and cost. The diagonal is NaN.

    This shadow elasticity is (s_i·M_ij + s_j·M_ji)/(s_i + s_j), with M Morishima's.
    """
    row = _stacked(technology, shares)[..., :, None]
    weighted = row * morishima(technology, shares)
    return (weighted + np.swapaxes(weighted, -1, -2)) / (row + np.swapaxes(row, -1, -2))


KINDS: dict[str, Callable[[NestedCes, Values], Array]] = {
    "allen": allen,
    "morishima": morishima,
    "mcfadden": mcfadden,
    "demand": demand,
}


def _stacked(technology: NestedCes, shares: Values) -> Array:
    columns = (np.asarray(shares[name], dtype=float) for name in technology.inputs)
    return np.stack(np.broadcast_arrays(*columns), axis=-1)


def _off_diagonal(matrices: Array) -> Array:
    return np.where(np.eye(matrices.shape[-1], dtype=bool), np.nan, matrices)
