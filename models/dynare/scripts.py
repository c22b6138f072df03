"""What the MATLAB files beside a model may do, judged by their text alone."""

import re
from pathlib import Path

from dsge._files import read_text
from dsge.errors import ModelError
from dsge.models.dynare.options import is_harmless
from dsge.models.language import limits

REACHES_DYNARE = re.compile(
    r"\b(eval|evalc|evalin|assignin|set_param_value|set_all_parameters|set_parameters|dynare|"
    r"set_shock_stderr_value|set_shocks_param)\b"
)
OO_INPUTS = "steady_state|exo_|endo_simul|initval_"  # the fields of `oo_` that later commands read


def changes_parameters(script: Path) -> bool:
    """Whether a MATLAB file may set a parameter, a shock, a level or an option that matters."""
    code = re.sub(r"%.*", "", read_text(script, limit=limits.FILE_BYTES, error=ModelError))
    sets_state = re.search(r"\b(M_?\.\w+|params)\s*(\([^=\n]*\))?\s*=(?!=)", code)
    return bool(sets_state or REACHES_DYNARE.search(code)) or _sets_globals(code)


def _sets_globals(code: str) -> bool:
    """Without `global`, a function changes only its own copy."""
    shared = " ".join(re.findall(r"\bglobal\b([^;\n]*)", code)).replace(",", " ").split()
    assigned = re.findall(r"\b(options_|oo_)\.?([\w.]*)\s*(?:\([^=\n]*\))?\s*=(?!=)", code)
    return any(
        not is_harmless(field) if name == "options_" else not field or re.match(OO_INPUTS, field)
        for name, field in assigned
        if name in shared
    )
