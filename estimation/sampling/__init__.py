"""The sampling methods, by name. The command's help reads this file, so it imports no NumPy."""

from typing import NamedTuple


class SamplingMethod(NamedTuple):
    """`sampler` names a `Sampler` as "module:class", which is imported only when it is used.

    `thinning` is the number of steps between stored draws, per parameter: about half of the
    autocorrelation time. Users see the `note` after the method's name, and the `library` that it
    comes from before it.
    """

    sampler: str
    thinning: float = 0.0
    note: str = ""
    library: str = ""


_ENSEMBLES = "dsge.estimation.sampling.ensembles:Ensembles"

METHODS = {
    "dime": SamplingMethod(_ENSEMBLES, 0.15, note="our own variant of Boehl's move"),
    "metropolis": SamplingMethod(_ENSEMBLES, 1.5),
    "de": SamplingMethod(_ENSEMBLES, 1.5, library="emcee"),
    "stretch": SamplingMethod(_ENSEMBLES, 4.0, library="emcee"),
    "walk": SamplingMethod(_ENSEMBLES, 4.0, library="emcee"),
    "kde": SamplingMethod(_ENSEMBLES, 0.5, library="emcee"),
}


def with_note(name: str) -> str:
    """A method's name as users see it."""
    return f"{name} ({METHODS[name].note})" if METHODS[name].note else name


def methods_in_words() -> str:
    """All methods as a choice in prose: our own, and then each library's."""
    by_library: dict[str, list[str]] = {}
    for name, method in METHODS.items():
        by_library.setdefault(method.library, []).append(with_note(name))
    choices = by_library.pop("")
    choices += [f"{library}'s {_either(names, ' or ')}" for library, names in by_library.items()]
    return _either(choices, ", or ")


def _either(choices: list[str], before_last: str) -> str:
    return before_last.join(filter(None, [", ".join(choices[:-1]), choices[-1]]))
