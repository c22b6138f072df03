"""Reading and writing Dynare's .mod files.

text → macros → statements → `Program` → `Interpreter`, command by command → `ModelSource`
"""

from dsge.models.dynare.reader import read_mod

__all__ = ["read_mod"]
