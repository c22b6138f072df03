"""Everything, beside the model and the data, that decides a run's draws."""

import math
from dataclasses import dataclass
from numbers import Integral, Real

from dsge.errors import EstimationError, suggestion

# Steps between stored draws, per parameter: about half of each move's autocorrelation time.
_THINNING = {"dime": 0.15, "metropolis": 1.5, "de": 1.5, "stretch": 4.0, "walk": 4.0, "kde": 0.5}
METHODS = tuple(_THINNING)
# Changing these on resuming only moves the point where the same chains stop.
TARGETS = ("ess", "r_hat", "max_draws")

_MOST_CHAINS = 256
_MOST_WALKERS = 4096


@dataclass(frozen=True)
class Settings:
    """See `dsge.estimate`. `walkers` is per chain; `max_draws` counts every point tried."""

    seed: int
    method: str
    chains: int
    walkers: int
    presample: int
    diffuse: bool
    ess: float
    r_hat: float
    max_draws: int

    def thinning(self, parameters: int) -> int:
        return math.ceil(_THINNING[self.method] * parameters)


def settings_for(
    parameters: int,
    *,
    seed: int = 0,
    method: str = "dime",
    chains: int = 4,
    walkers: int | None = None,
    presample: int = 0,
    diffuse: bool = False,
    ess: float = 1000,
    r_hat: float = 1.01,
    max_draws: int | None = None,
) -> Settings:
    """Checked settings, with the defaults that depend on the number of parameters filled in."""
    if method not in METHODS:
        raise EstimationError(f"'{method}' is not a method. {suggestion(str(method), METHODS)}")
    for name, value, least in (("ess", ess, 0), ("r_hat", r_hat, 1)):
        if not (isinstance(value, Real) and least < value < math.inf):
            raise EstimationError(f"{name} must be a number above {least}, not {value!r}.")
    if walkers is None:
        # Each half of an ensemble fills whole blocks of the likelihood's lanes.
        walkers = 16 * max(2, parameters // 8 + 1)
    if max_draws is None:
        max_draws = 25_000 * (parameters + 4) * whole("chains", chains, 2, _MOST_CHAINS)
    return Settings(
        seed=whole("seed", seed, 0),
        method=method,
        chains=whole("chains", chains, 2, _MOST_CHAINS),
        walkers=whole("walkers", walkers, max(2 * parameters + 2, 16), _MOST_WALKERS),
        presample=whole("presample", presample, 0),
        diffuse=bool(diffuse),
        ess=float(ess),
        r_hat=float(r_hat),
        max_draws=whole("max_draws", max_draws, 1),
    )


def whole(name: str, value: object, least: int, most: float = math.inf) -> int:
    """`value` as an int, which 1e6 also is."""
    integral = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if not (integral and least <= int(value) <= most):  # type: ignore[call-overload]
        span = f"{least} or more" if most == math.inf else f"from {least} to {most}"
        raise EstimationError(f"{name} must be a whole number, {span}, not {value!r}.")
    return int(value)  # type: ignore[call-overload]
