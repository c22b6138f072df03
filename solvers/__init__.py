"""Numerical methods: arrays in, arrays out."""

from hashlib import sha256
from pathlib import Path


def source_digest() -> str:
    """A fingerprint of this package's files, which hold all that goes into a compiled kernel."""
    files = sorted(Path(__file__).parent.rglob("*.py"))
    return sha256(b"\0".join(file.read_bytes() for file in files)).hexdigest()[:16]


DIGEST_AT_IMPORT = source_digest()
