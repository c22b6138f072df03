import codecs

import pytest

from dsge import DataError, DsgeError, DsgeWarning, ModelError, read_data
from dsge._files import read_text, write_atomically

pytestmark = pytest.mark.filterwarnings("error::dsge.DsgeWarning")

WESTERN = ["Période, éléments", "Größe ±€5", "the firm’s “real” wage", "1 –x", "£m", "ÉTÉ"]
JAPANESE = ["国内総生産", "1995年", "α = 1 − β", "# 資本"]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *[(text, "cp1252") for text in WESTERN],
        *[(text, "cp932") for text in JAPANESE],
        *[("é 国: 1", code) for code in ("utf-8", "utf-8-sig", "utf-16", "utf-32")],
        *[("name: é 国", code) for code in ("utf-16-le", "utf-16-be")],
    ],
)
def test_encodings_and_line_ends(write, text, encoding):
    raw = f"{text}\r\nb\rc\n".encode(encoding)
    expected = raw.decode(encoding).replace("\r\n", "\n").replace("\r", "\n")
    assert read_text(write(raw), limit=100, error=ModelError) == expected


def test_a_western_letter_pasted_into_utf8(write):
    path = write("σ ρ caf".encode() + b"\xe9")
    assert read_text(path, limit=100, error=ModelError) == "σ ρ café"


def test_other_code_pages_are_reported_and_can_be_named(write):
    path = write("year,Выпуск\n2000,1\n".encode("cp1251"))
    with pytest.warns(DsgeWarning, match="--encoding"):
        read_data(path)
    assert list(read_data(path, encoding="cp1251")) == ["Выпуск"]
    for encoding, message in (("utf-8", "not valid utf-8"), ("rot13", "not an encoding")):
        with pytest.raises(DataError, match=message):
            read_data(path, encoding=encoding)


def test_faults_come_as_the_callers_error(write, tmp_path):
    for path, message in (
        (write(bytes(2**20 + 1), "big"), "limit of 1 MB"),
        (write(codecs.BOM_UTF16_LE + b"abc", "cut"), "not valid utf-16"),
        (tmp_path / "none", "no such file"),
        (tmp_path / "a\0b", "cannot be the name"),
    ):
        with pytest.raises(ModelError, match=message):
            read_text(path, limit=2**20, error=ModelError)


def test_a_failed_write_leaves_nothing_behind(tmp_path):
    write_atomically(tmp_path / "folder" / "file", "é")
    with pytest.raises(DsgeError, match="Cannot write"):
        write_atomically(tmp_path / "folder", b"x")
    assert [path.name for path in tmp_path.rglob("*")] == ["folder", "file"]
    assert (tmp_path / "folder" / "file").read_bytes() == "é".encode()
