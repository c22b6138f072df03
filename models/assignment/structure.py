"""The names and elasticities of an assignment economy."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dsge.errors import ModelError

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Structure:
    """What stays fixed while technology, demand and labor supply change.

    `theta` (G,) is the Fréchet shape of each group's talent, `rho` the elasticity of substitution
    between tasks, and `alpha` (S,) equipment's share in each task's output.
    """

    groups: tuple[str, ...]
    equipment: tuple[str, ...]
    tasks: tuple[str, ...]
    theta: Array
    rho: float
    alpha: Array

    def __post_init__(self) -> None:
        _require(
            np.isfinite(self.theta) & (self.theta > 1),
            ("theta", self.theta, self.groups),
            "a finite number above 1, or mean wages are infinite. The paper uses 3.1",
        )
        _require(
            (self.alpha >= 0) & (self.alpha < 1),
            ("alpha", self.alpha, self.tasks),
            "at least 0 and below 1, as it is equipment's share of output. The paper uses 0.24",
        )
        if not 0 < self.rho < math.inf:
            raise ModelError(
                f"rho is {self.rho:g}. It must be a finite number above 0, as it is the elasticity "
                "of substitution between tasks. The paper uses 1."
            )

    @property
    def rental_elasticity(self) -> Array:
        """α/(1 - α), (S,): how much pay in a task falls as its equipment gets dearer."""
        return self.alpha / (1 - self.alpha)


def _require(
    valid: NDArray[np.bool_], parameter: tuple[str, Array, Sequence[str]], rule: str
) -> None:
    if not valid.all():
        name, values, labels = parameter
        place = int(np.argmin(valid))
        owner = f" for '{labels[place]}'" if len(np.unique(values)) > 1 else ""
        raise ModelError(f"{name} is {values[place]:g}{owner}. It must be {rule}.")
