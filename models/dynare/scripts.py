"""What the MATLAB files beside a model may do, judged by their text alone."""

import re
from pathlib import Path

from dsge._files import read_text
from dsge.errors import ModelError
from dsge.models.language import limits

REACHES_DYNARE = re.compile(
    r"\b(eval|evalc|evalin|assignin|set_param_value|set_all_parameters|set_parameters|dynare|"
    r"set_shock_stderr_value|set_shocks_param)\b"
)


def changes_parameters(script: Path) -> bool:
    """Whether a MATLAB file may set a parameter or a shock."""
    code = re.sub(r"%.*", "", read_text(script, limit=limits.FILE_BYTES, error=ModelError))
    sets_state = re.search(r"\b(M_?\.\w+|params)\s*(\([^=\n]*\))?\s*=(?!=)", code)
    return bool(sets_state or REACHES_DYNARE.search(code))
