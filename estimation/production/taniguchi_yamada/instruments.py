"""Long differences and their shift-share instruments."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from dsge.errors import listing
from dsge.estimation.production.taniguchi_yamada.moments import NotIdentified
from dsge.estimation.production.taniguchi_yamada.panel import Array, Panel


@dataclass(frozen=True)
class Differences:
    """The N overlapping changes x_t - x_{t-τ} that a panel allows, over P pairs of years."""

    start: NDArray[np.intp]  # (P,) positions of the earlier years
    end: NDArray[np.intp]  # (P,)
    used: NDArray[np.bool_]  # (C, P), true N times
    matched: NDArray[np.bool_]  # (C, P, D): the industry is reported at both dates
    alone: int  # changes left out for want of another country to build an instrument from

    @classmethod
    def over(cls, panel: Panel, length: int, *, instrumented: bool = True) -> Self:
        end = np.flatnonzero(np.isin(panel.years - length, panel.years))
        start = np.searchsorted(panel.years, panel.years[end] - length)
        both = panel.observed[:, start] & panel.observed[:, end]
        matched = panel.reported[:, start] & panel.reported[:, end] & both[..., None]
        shared = (matched & (matched.sum(axis=0) > 1)).any(axis=-1)
        used = shared if instrumented else both
        if not both.any():
            raise NotIdentified(
                f"No country is observed in two years that are {length} apart: the sample has the "
                f"years {listing(panel.years[panel.observed.any(axis=0)], 30)}. Use another "
                "--difference, or more years."
            )
        if not used.any():
            raise NotIdentified(
                "A country's instrument is built from other countries, but no two countries have "
                f"the same industry in the same years, {length} apart. Add countries, or check "
                "the codes of the industries."
            )
        return cls(start, end, used, matched, int(both.sum() - used.sum()))

    @property
    def country(self) -> NDArray[np.intp]:
        """The position of each change's country, (N,)."""
        return np.nonzero(self.used)[0]

    def of(self, values: Array) -> Array:
        """The changes (N,) in a series (C, T)."""
        return (values[:, self.end] - values[:, self.start])[self.used]

    def shift_share(self, quantity: Array) -> Array:
        """Equation 3: the growth (N,) that other countries predict for a quantity (C, T, D).

        b_ct = Σ_d (z_{c,d,t-τ} / Σ_d z_{c,d,t-τ}) (ln Z_{d,t} - ln Z_{d,t-τ}), where Z sums z over
        the other countries seen at both dates, so that no country's entry counts as growth. An
        industry in which they have none of the input has no growth rate, and is given no weight.
        """
        before = quantity[:, self.start]
        others_before = self._others(before)
        others_after = self._others(quantity[:, self.end])
        known = (others_before > 0) & (others_after > 0)
        growth = np.log(
            np.divide(others_after, others_before, out=np.ones(known.shape), where=known)
        )
        weights = before[self.used] * known
        total = weights.sum(axis=1)
        return np.einsum("nd,nd->n", weights, growth) / np.where(total > 0, total, 1.0)

    def _others(self, quantity: Array) -> Array:
        counted = quantity * self.matched
        return (counted.sum(axis=0) - counted)[self.used]
