"""How many first steps to drop."""

import numpy as np

_CANDIDATES = 20


def burn_in(values: np.ndarray, log_posterior: np.ndarray) -> int:
    """The cut, at most half of the steps, by White's (1997) marginal standard error rule.

    It minimizes the variance of what is kept over its length. The rule is applied to the paths of
    each chain's averages, once for the log posterior and once for all parameters, and the later
    cut wins. Shapes are (chains, steps, walkers, k) and (chains, steps, walkers).
    """
    return max(_best_cut(values.mean(axis=2)), _best_cut(log_posterior.mean(axis=2)[..., None]))


def _best_cut(paths: np.ndarray) -> int:
    steps = paths.shape[1]
    unit = paths[:, steps // 2 :].std(axis=(0, 1))
    paths = paths / np.where(unit > 0, unit, np.inf)
    cuts = np.unique(np.linspace(0, steps // 2, _CANDIDATES + 1).astype(int))
    errors = [paths[:, cut:].var(axis=(0, 1)).sum() / (steps - cut) for cut in cuts]
    return int(cuts[np.argmin(errors)])
