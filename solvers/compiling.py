"""How kernels are compiled, and kept on disk for later processes.

numba's own cache watches only the file that defines a kernel. A helper or a constant from another
file would outlive an upgrade in it, so ours is keyed on every file of this package.
"""

import functools
from collections.abc import Callable
from typing import Any, TypeVar

from numba import njit
from numba.core.caching import FunctionCache, NullCache

from dsge.errors import reason, warn
from dsge.solvers import DIGEST_AT_IMPORT, source_digest

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Helpers are compiled into the kernels, and never called from Python.
_UNWRAPPED: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
helper = njit(error_model="numpy", **_UNWRAPPED)


def kernel(function: _Function) -> _Function:
    """`function`, compiled on its first call unless an earlier process has done that."""
    compiled: Any = njit(nogil=True, error_model="numpy")(function)
    compiled._cache = _Cache(function)
    return compiled


class _Cache(NullCache):
    """Only ever saves time: without a folder that can be written, the kernel still runs."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return self._on_disk().load_overload(sig, target_context)
        except OSError:
            return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        try:
            self._on_disk().save_overload(sig, cres)
        except OSError as error:
            _warn_once(reason(error))

    def _on_disk(self) -> Any:
        if source_digest() != DIGEST_AT_IMPORT:  # Upgraded while running: a mix of two versions.
            return NullCache()
        # numba names the files after the function, so another version's are never even opened.
        self._function.__qualname__ = f"{self._function.__name__}_{DIGEST_AT_IMPORT}"
        try:
            return FunctionCache(self._function)
        except RuntimeError as error:
            if "no locator available" not in str(error):
                raise
            raise OSError("no cache folder can be written") from error


@functools.cache
def _warn_once(cause: str) -> None:
    warn(
        f"The compiled kernels cannot be kept ({cause}), so each run compiles them again, for up "
        "to half a minute. To keep them, set NUMBA_CACHE_DIR to a folder that you can write."
    )
