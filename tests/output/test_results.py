import json

import matplotlib
import numpy as np
import pandas as pd
import pytest

import dsge

HOSTILE = "=cmd|<b>$x$\\input{y}_%"


@pytest.fixture
def result():
    index = pd.Index([HOSTILE, "plain"], name="name")
    table = pd.DataFrame({"value": [-1 / 3, np.nan], "small": [1.5e-9, 2.0]}, index)
    return dsge.Result(HOSTILE, {"main": table}, notes=[HOSTILE])


def test_labels_stay_text_in_every_format(result):
    assert result.to_text("csv").splitlines()[1] == f"'{HOSTILE},-0.3333333333333333,1.5e-09"
    assert "<b>" not in result._repr_html_() + result.to_text("markdown")
    latex = result.to_text("latex")
    assert r"\input" not in latex and r"\textbackslash{}input\{y\}\_\%" in latex
    assert r"$1.5 \times 10^{-9}$" in latex and r"\toprule" in latex


def test_json_has_full_precision_and_null(result):
    assert [row["value"] for row in json.loads(result.to_text("json"))["main"]] == [-1 / 3, None]


def test_names_are_looked_up_in_columns_then_rows(result):
    assert result["small"].tolist() == [1.5e-9, 2.0]
    assert result["plain"]["small"] == 2.0
    with pytest.raises(KeyError, match="Did you mean 'plain'"):
        result["plan"]


@pytest.mark.parametrize(
    ("suffix", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")]
)
def test_figures_are_saved_without_touching_the_users_style(suffix, start, tmp_path):
    before = dict(matplotlib.rcParams)
    model = dsge.Model(extends="rbc", variables={"y": "$\\frac{ in $"})
    path = model.solve().irf(4, variables="y").save(tmp_path / "new" / f"irf.{suffix}")
    assert path.read_bytes().startswith(start)
    assert dict(matplotlib.rcParams) == before


def test_what_cannot_be_written_is_explained(result, tmp_path):
    (tmp_path / "file").touch()
    for path, message in [
        ("a.doc", "end it in"),
        ("a.png", "no figure"),
        ("file/a.csv", "Cannot write"),
    ]:
        with pytest.raises(dsge.DsgeError, match=message):
            result.save(tmp_path / path)
