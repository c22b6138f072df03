"""Polgreen and Silos's nonlinear state-space model, in coordinates where chains move freely.

The measurement errors are small, so the latent efficiencies all but fix the parameters, and the
parameters the efficiencies: a chain that moves each given the other barely moves at all. So each
year's shocks are written as ω/η = centre + L⁻ᵀz, where the centre and the precision LLᵀ
approximate their distribution given the parameters. A step in the parameters at a given z then
carries the efficiencies along. The Jacobian is counted, so the posterior is exact however rough
the approximation.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from dsge.estimation.production.korv.equations import Observations, predict
from dsge.estimation.production.korv.specification import MEASUREMENT, Specification
from dsge.models.technology.aggregate import Array

_NEWTON_STEPS = 3
_NUDGE = 1e-4


@dataclass(frozen=True)
class StateSpace:
    """Free parameters' values are (chains, 1). Shocks, z and frames are (2 or 5, chains, years)."""

    specification: Specification
    seen: Observations

    def frame(self, values: dict[str, Array]) -> Array:
        """The centre (2 rows) and L₁₁, L₂₁, L₂₂, by Gauss-Newton steps from no shocks."""
        centre = np.zeros((2, len(values[self.specification.free[0]]), len(self.seen.elapsed)))
        nudges = _NUDGE * np.eye(2, 3, 1)[:, :, None, None]
        for _ in range(_NEWTON_STEPS):
            errors = self._errors(values, centre[:, None] + nudges)
            slopes = (errors[:, 1:] - errors[:, :1]) / _NUDGE
            l11 = np.sqrt(1 + (slopes[:, 0] ** 2).sum(axis=0))
            l21 = (slopes[:, 0] * slopes[:, 1]).sum(axis=0) / l11
            l22 = np.sqrt(1 + (slopes[:, 1] ** 2).sum(axis=0) - l21**2)
            gradient = centre + (slopes * errors[:, :1]).sum(axis=0)
            forward = np.stack([gradient[0] / l11, (gradient[1] - l21 * gradient[0] / l11) / l22])
            centre = unfold(np.stack([*centre, l11, l21, l22]), -forward)
        return np.stack([*centre, l11, l21, l22])

    def log_density(self, values: dict[str, Array], frame: Array, z: Array) -> Array:
        """ln p(data, z | parameters) of each chain and year, up to a constant."""
        shocks = unfold(frame, z)
        squares = (self._errors(values, shocks) ** 2).sum(axis=0) + (shocks**2).sum(axis=0)
        share, bill, gap = (values[name] for name in MEASUREMENT)
        scales = share * bill * np.where(np.isnan(self.seen.price_growth), 1, gap)
        return -squares / 2 - np.log(scales * frame[2] * frame[4])

    def _errors(self, values: dict[str, Array], shocks: Array) -> Array:
        """The three measurement errors at ω/η, each over its standard deviation."""
        skilled, unskilled = values["eta_omega"] * shocks
        model = predict(self.specification.tree, values, self.seen, skilled, unskilled)
        errors = (
            self.seen.labor_share - model.labor_share,
            self.seen.wage_bill_ratio - model.wage_bill_ratio,
            np.where(np.isnan(self.seen.price_growth), 0, model.gap),
        )
        return np.stack([e / values[name] for e, name in zip(errors, MEASUREMENT, strict=True)])


def unfold(frame: Array, z: Array) -> Array:
    """ω/η = centre + L⁻ᵀz."""
    second = z[1] / frame[4]
    return frame[:2] + np.stack([(z[0] - frame[3] * second) / frame[2], second])
