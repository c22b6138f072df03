"""Reading text in whatever encoding it was saved, and writing files whole or not at all."""

import codecs
import os
import re
from pathlib import Path

from dsge.errors import DsgeError, reason, warn

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE = 2**20
# Windows-1252, with its five unassigned bytes as in Latin-1.
_WESTERN = "".join(bytes([code]).decode("cp1252", "ignore") or chr(code) for code in range(256))
_ESCAPED_BYTES = {0xDC00 + code: _WESTERN[code] for code in range(128, 256)}


def read_text(path: Path, *, limit: int, error: type[DsgeError]) -> str:
    """The text of a file of at most `limit` bytes, with "\\n" line ends and no byte-order mark."""
    return decode(read_bytes(path, limit=limit, error=error), str(path), error=error)


def read_bytes(path: Path, *, limit: int, error: type[DsgeError]) -> bytes:
    """The content of a file of at most `limit` bytes."""
    try:
        with path.open("rb") as stream:
            too_large = os.fstat(stream.fileno()).st_size > limit
            raw = b"" if too_large else stream.read(limit + 1)
    except OSError as fault:
        raise error(f"Cannot read {path}: {reason(fault)}.") from None
    except ValueError:
        raise error(f"{str(path)!r} cannot be the name of a file.") from None
    if too_large or len(raw) > limit:
        raise error(f"{path} is larger than the limit of {limit // 2**20} MB.")
    return raw


def decode(raw: bytes, name: str, *, error: type[DsgeError], encoding: str | None = None) -> str:
    """Bytes as text. A byte-order mark settles the encoding, then `encoding`, then the bytes."""
    marked = next((codec for mark, codec in _MARKS if raw.startswith(mark)), None)
    if raw.startswith(codecs.BOM_UTF8):
        raw, encoding = raw[len(codecs.BOM_UTF8) :], None
    encoding = marked or encoding or _unmarked_utf16(raw)
    controls = re.findall(rb"[\0-\x08\x0e-\x19]", raw[:4096].rstrip(b"\0"))
    if not encoding and len(controls) > 2 + min(len(raw), 4096) // 50:
        raise error(f"{name} is not a text file. Save it as plain text, in UTF-8.")
    try:
        text = raw.decode(encoding) if encoding else _detected(raw, name)
    except LookupError:
        raise error(f"'{encoding}' is not an encoding. Try utf-8, cp1252 or cp932.") from None
    except UnicodeError:
        raise error(f"{name} is not valid {encoding} text. Save it again as UTF-8.") from None
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a\0")


def _unmarked_utf16(raw: bytes) -> str | None:
    """UTF-16 gives itself away by a zero in every other byte of ASCII."""
    even, odd = raw[:8192:2].count(0), raw[1:8192:2].count(0)
    if max(even, odd) < max(min(len(raw), 8192) // 8, 2) or min(even, odd) * 4 > max(even, odd):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _detected(raw: bytes, name: str) -> str:
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError as fault:
        start = raw.rfind(b"\n", 0, max(fault.start - _SAMPLE // 2, 0)) + 1
        sample = raw[start : start + _SAMPLE]
    as_utf8 = sample.decode("utf-8", "surrogateescape")
    strays = len(re.findall("[\udc80-\udcff]", as_utf8))
    if len(re.findall("[^\0-\x7f]", as_utf8)) >= 2 * strays:
        # UTF-8 into which a few Western letters were pasted.
        return raw.decode("utf-8", "surrogateescape").translate(_ESCAPED_BYTES)
    if _looks_japanese(sample):
        try:
            return raw.decode("cp932")
        except UnicodeDecodeError:
            pass
    if re.search(rb"[\xa1-\xff]{4}", sample):
        warn(
            f"{name} is in an old encoding that is neither Western nor Japanese, so its names may "
            "be garbled. Save it as UTF-8, or give a data file's encoding with --encoding."
        )
    return codecs.charmap_decode(raw, "strict", _WESTERN)[0]


def _looks_japanese(sample: bytes) -> bool:
    """Whether the bytes hold common Japanese, and not Western letters that pair up by chance."""
    pairs = re.finditer(rb"(?:[\x81-\x9f][\x40-\xfc])+|[\xe0-\xfc][\x40-\xfc]", sample)
    common = [found[0] for found in pairs if found[0][0] < 0xA0]
    periods = {letter.encode("cp932") for letter in "年月期"}
    return any(len(run) > 2 or run[0] <= 0x83 or run in periods for run in common)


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
