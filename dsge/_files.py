"""Reading text in whatever encoding it was saved, and writing files whole or not at all."""

import os
from pathlib import Path

from dsge.errors import DsgeError, reason


def read_text(path: Path, *, limit: int, error: type[DsgeError]) -> str:
    """The text of a file of at most `limit` bytes, with "\\n" line ends and no byte-order mark."""
    try:
        with path.open("rb") as stream:
            raw = stream.read(limit + 1)
    except OSError as fault:
        raise error(f"Cannot read {path}: {reason(fault)}.") from None
    if len(raw) > limit:
        raise error(f"{path} is larger than the limit of {limit // 2**20} MB.")
    try:
        text = raw.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = raw.decode("latin-1")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def write_atomically(path: Path, content: bytes | str) -> None:
    """Replace `path` in one step, so that a reader or a crash never meets half a file."""
    scratch = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with scratch.open("wb") as stream:
            stream.write(content.encode() if isinstance(content, str) else content)
            stream.flush()
            os.fsync(stream.fileno())
        scratch.replace(path)
    except OSError as fault:
        raise DsgeError(f"Cannot write {path}: {reason(fault)}.") from None
    finally:
        if os.path.exists(scratch):
            scratch.unlink()
