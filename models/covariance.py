"""The shocks' covariance as a Cholesky factor, in the order in which they were declared."""

import numpy as np

from dsge.errors import ModelError, listing
from dsge.models.language.source import correlation_name, sd_name
from dsge.models.system import System
from dsge.solvers.arrays import Floats, Mask


class Covariance:
    """Picks the sizes of shocks and measurement errors out of rows of all parameters (B, m)."""

    def __init__(self, system: System) -> None:
        self._system = system
        column = {name: position for position, name in enumerate(system.parameters)}
        shocks, observables = system.shocks, list(system.observables)
        self._sizes = np.array(
            [column[sd_name(name)] for name in (*shocks, *system.noisy)], dtype=int
        )
        self._errors = self._sizes[len(shocks) :]
        self._noisy = np.array([*map(observables.index, system.noisy)], dtype=int)
        self._identity = np.eye(len(shocks))[None]
        self._pairs = [
            (*sorted(map(shocks.index, pair), reverse=True), column[correlation_name(pair)])
            for pair in system.correlated
        ]

    def noise(self, parameters: Floats) -> Floats:
        """The standard deviation of each observable's measurement error, (B, observables)."""
        sizes = np.zeros((len(parameters), len(self._system.observables)))
        sizes[:, self._noisy] = parameters[:, self._errors]
        return sizes

    @np.errstate(all="ignore")
    def factor(self, parameters: Floats) -> tuple[Floats, Mask]:
        """Lower triangular L (B, shocks, shocks) with covariance L L', and which (B,) are valid.

        Written out because LAPACK refuses the semidefinite case: a correlation of 1.
        """
        all_sizes, count = parameters[:, self._sizes], len(self._system.shocks)
        sizes = all_sizes[:, :count]
        valid = (np.isfinite(all_sizes) & (all_sizes >= 0)).all(axis=1)
        lower = self._identity.repeat(len(parameters), axis=0)
        for row, column, position in self._pairs:
            valid &= np.abs(parameters[:, position]) <= 1
            lower[:, row, column] = parameters[:, position] * (sizes[:, [row, column]] > 0).all(1)
        for j in range(count if self._pairs else 0):
            rest = lower[:, j:, j] - np.einsum("bik,bk->bi", lower[:, j:, :j], lower[:, j, :j])
            spent = rest[:, :1] < 1e-14
            valid &= ~spent[:, 0] | ((rest[:, 0] > -1e-12) & (np.abs(rest) < 1e-6).all(axis=1))
            lower[:, j:, j] = np.where(spent, 0.0, rest / np.sqrt(rest[:, :1]))
        return sizes[:, :, None] * lower, np.asarray(valid)

    def check(self, parameters: Floats) -> None:
        """Refuse, by name, the parameters (m,) of a covariance that cannot exist."""
        if self.factor(parameters[None])[1][0]:
            return
        entries = list(self._system.source.all_parameters().items())
        for column in self._sizes:
            if parameters[column] < 0:
                name, entry = entries[column]
                raise ModelError(
                    f"{entry.place}: the standard deviation {name} is {parameters[column]:g}. "
                    "Make it zero or positive."
                )
        for *_, column in self._pairs:
            if abs(parameters[column]) > 1:
                raise ModelError(
                    f"{entries[column][1].place}: a correlation of {parameters[column]:g} is "
                    "impossible. Keep it between -1 and 1."
                )
        pairs = (f"{a} with {b}" for a, b in self._system.correlated)
        raise ModelError(
            f"{entries[self._pairs[0][2]][1].place}: the correlations of {listing(pairs)} cannot "
            "hold together. Move them towards zero."
        )
