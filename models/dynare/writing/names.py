"""Names that Dynare accepts, for those of a model."""

import re
import unicodedata
from collections.abc import Iterable

from dsge.models.dynare.text.expressions import BUILT_IN, unused_name
from dsge.models.dynare.text.keywords import KEYWORDS, words

# Dynare takes these, in any letter case, for its own options.
_RESERVED = (
    KEYWORDS
    | BUILT_IN
    | words(
        """advanced adl apband ar block burnin bytecode chain coeff coefficients colormap compiler
        constants corr cubature cutoff datafile dates default deflator diagonal dirichlet dirname
        discount doubling drop duration eqtags equation equations exclusion expression filename
        final_year first_obs flip foreband freq generic graph growth growth_factor hessian horizon
        hybrid incidence inf infile initial_year instruments interactive invars irf laplace last_obs
        linear lmmcp log_deflator logdata loglinear lyapunov markowitz maxit median mfs monthly
        morris name nan nargs nlags nobs nocheck noconstant nocorr nograph nomoments noprint nsam
        nstates nstd optim optimal order outfile overwrite period planner_discount prefilter
        presample print prior_mean prior_mode prior_variance pruning quarterly realtime regime
        regimes replic resampling restriction restrictions rmse scales seed series shape smooth
        smoother specification stab static stderr stdev steadystate structural subsamples surprise
        sylvester systematic targets tex time_shift tolf tolx truncate type unconditional values
        variances verbatim verbose vintage weibull"""
    )
)
# A parameter is also a MATLAB variable, in the script that Dynare writes.
_RESERVED_IN_MATLAB = words(
    """break case catch cell continue disp do else elseif end exist false for function global if
    isempty length m_ oo_ options_ ones otherwise persistent return save size switch true try
    until while zeros"""
)


def dynare_names(timed: Iterable[str], constant: Iterable[str]) -> dict[str, str]:
    """A distinct name for each, which is its own wherever Dynare allows that."""
    wanted = {name: _acceptable(name, _RESERVED | _RESERVED_IN_MATLAB) for name in constant}
    wanted |= {name: _acceptable(name, _RESERVED) for name in timed}
    taken = {name for name, spelling in wanted.items() if name == spelling}
    for name, spelling in wanted.items():
        if name != spelling:
            wanted[name] = unused_name(spelling, taken)
            taken.add(wanted[name])
    return wanted


def _acceptable(name: str, reserved: frozenset[str]) -> str:
    plain = re.sub(r"[^A-Za-z0-9_]", _spelt_out, unicodedata.normalize("NFKD", name))
    plain = plain if re.match("[A-Za-z]", plain) else f"x{plain}"
    return f"{plain}1" if plain.lower() in reserved else plain


def _spelt_out(letter: re.Match[str]) -> str:
    """σ is sigma, an accent is dropped, and any other letter is its code."""
    *kind, word = unicodedata.name(letter[0], "?").replace("LAMDA", "LAMBDA").split()
    if kind[:1] == ["GREEK"]:
        return word.capitalize() if "CAPITAL" in kind else word.lower()
    return "" if unicodedata.combining(letter[0]) else f"u{ord(letter[0]):x}"
