"""Other people's file readers, whose failures are all one thing to a user: a damaged file."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from dsge.data.cells.names import shortened
from dsge.errors import DataError, DsgeError


@contextmanager
def reading_as(kind: str, source: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (DsgeError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as fault:  # noqa: BLE001 (a panic in Rust is not an Exception)
        raise DataError(
            f"{source} cannot be read as {kind}: {shortened(fault, 120) or type(fault).__name__}. "
            "It may be damaged or locked with a password. Download or save it again."
        ) from None
