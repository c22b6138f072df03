"""Input past a stated limit is refused with the limit's name, before it costs time or memory."""

import gzip

import pytest

from dsge import DataError, read_data
from dsge.data import limits

MODEL = "parameters: {{p: {p}}}\nvariables: [x]\nshocks: {{e: 1}}\nequations:\n- x = {x} + e\n"
ALIASES = "".join(f"- &a{n + 1} [{', '.join([f'*a{n}'] * 9)}]\n" for n in range(12))
NAMES = [f"x{n}" for n in range(12_001)]
MODELS = {
    "a tower of powers": MODEL.format(p="9^9^9", x="p*x(-1)"),
    "a tower of powers in an equation": MODEL.format(p=1, x="x(-1)/9^9^9^9"),
    "a vast exponent": MODEL.format(p="1e99999999", x="p*x(-1)"),
    "a long lag": MODEL.format(p=1, x="x(-999999999)/2"),
    "deep functions": MODEL.format(p=1, x="exp(" * 5000 + "x(-1)" + ")" * 5000),
    "a long expression": MODEL.format(p=1, x="x(-1) + " * 30_000 + "0"),
    "deep lists": "variables: " + "[" * 5000 + "]" * 5000,
    "aliases of aliases": f"variables:\n- &a0 [x]\n{ALIASES}",
    "many variables": f"variables: [{', '.join(NAMES)}]\nequations:\n"
    + "".join(f"- {name} = 1\n" for name in NAMES),
    "a large file": "#" * 5 * 2**20,
}


@pytest.mark.parametrize("name", MODELS)
def test_models(cli, write, name):
    outcome = cli("check", write(MODELS[name], "model.yaml"))
    assert outcome.code == 2
    assert any(words in outcome.err for words in ("limit", "finite")), outcome.err
    assert "model.yaml" in outcome.err
    assert len(outcome.err) < 1000


DATA = {
    "5,000,000 rows": lambda: b"1\n" * 5_000_001,
    "100,000 columns": lambda: b"1," * 100_001,
    "30,000,000 cells": lambda: b"1," * 10_000 + b"\n1,1" * 4000,
    "4,000,000 characters": lambda: b"1," * 2_000_001,
    "131,072 characters": lambda: b"date,y\n1995," + b"1" * 200_000,
    "30,000,000 values": lambda: (
        "name,date,value\n"
        + "".join(f"s{n},1200-01,1\ns{n},2200-02,1\ns{n},2200-03,1\n" for n in range(3000))
    ),
    "2,000 blocks": lambda: "date,y\n1995,1\n" * 2002,
    "5,000,000 periods": lambda: "t,y\n-4000000,1\n1,1\n2,1\n3,1\n4,1\n4000000,1\n",
}


@pytest.mark.parametrize("limit", DATA)
def test_data(write, limit):
    with pytest.raises(DataError, match=f"limit of {limit}"):
        read_data(write(DATA[limit]()))


def test_a_file_that_is_too_large_or_unpacks_to_too_much(write, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 2**20)
    for content in (bytes(2**20 + 1), gzip.compress(bytes(2**20 + 1))):
        with pytest.raises(DataError, match="limit of 1"):
            read_data(write(content))
