import base64
import hashlib
import html
import re
import shlex
from xml.etree import ElementTree

import pandas as pd
import pytest

import dsge
from dsge._api.report import _sensitivity
from dsge._api.subjects import Past
from dsge._output.publish import publish
from dsge._output.report.mathml import formula
from dsge.models.language.syntax import parse
from dsge.models.language.tree import Name, Place

HOSTILE = '<img src="gone.png" onerror="console.error(1)"> $x^$ & 100%'


@pytest.fixture(scope="module")
def written(run):
    return dsge.report(run, draws=60, jobs=1, progress=False)


@pytest.fixture(scope="module")
def hostile(model_file, data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("hostile")
    text = model_file.read_text().replace("Two shocks", f"'{HOSTILE}'\ndescription: '{HOSTILE}'")
    text = text.replace("Supply", f"'{HOSTILE}'").replace("supply:", f"'{HOSTILE}':")
    (folder / "model.yaml").write_text(text)
    groups = {HOSTILE: "e_a"}
    return dsge.report(folder / "model.yaml", data, out=folder / "r.html", groups=groups, draws=50)


def test_the_verdict_comes_first_and_the_chapters_in_order(written, run):
    text = written.read_text(encoding="utf-8")
    assert written == run / "report.html"
    assert text.index("Converged") < text.index("<h2>")
    assert re.findall("<h2>(.*)</h2>", text) == [
        "The model",
        "Data",
        "Priors and posteriors",
        "Impulse responses",
        "History and decompositions",
        "Forecasts",
        "Sensitivity of the steady state",
        "Fit and identification",
        "How to reproduce this",
    ]
    assert "Figure: Sensitivity" in text


def test_the_page_holds_what_reproduces_the_run(written, fit, cli, tmp_path, monkeypatch):
    text = written.read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    for name, content in re.findall(r'download="(\S+)" href="data:text/plain;base64,(\S+)"', text):
        (tmp_path / name).write_bytes(base64.b64decode(content))
        assert hashlib.sha256((tmp_path / name).read_bytes()).hexdigest() in text
    command = html.unescape(re.search("<pre>dsge (estimate.*)", text)[1])
    assert cli(*shlex.split(command), "--jobs", 1).code == 0
    pd.testing.assert_frame_equal(dsge.load_run("run").draws(), fit.draws())


def test_chromium_shows_it_with_no_error_and_no_request(browser, written, hostile):
    for path in (written, hostile):
        for width in (1200, 360):
            browser.open(path, width)
            browser.value("document.querySelectorAll('details').forEach(d => d.open = true); 0")
            assert browser.value("document.documentElement.scrollWidth") <= width
            images = browser.value("[...document.images].map(image => image.naturalWidth)")
            assert len(images) > 9 and min(images) > 500
            assert browser.value("document.querySelector('msub').getBoundingClientRect().width") > 5
            faults = ("Log.entryAdded", "Runtime.consoleAPICalled", "Runtime.exceptionThrown")
            assert browser.seen(*faults) == []
            asked = {each["request"]["url"] for each in browser.seen("Network.requestWillBeSent")}
            assert {url for url in asked if not url.startswith("data:")} == {path.as_uri()}
    assert browser.value("document.querySelector('h1').textContent") == HOSTILE


def test_users_text_stays_text(hostile):
    text = hostile.read_text(encoding="utf-8")
    assert '<img src="gone' not in text and text.count("&lt;img src=") > 4


def test_another_file_is_not_replaced_unasked(hostile, run):
    with pytest.raises(dsge.DsgeError, match="--overwrite"):
        dsge.report(run, out=hostile)


def test_a_steady_state_that_stands_still_is_said_to(model, data):
    past = Past.of(model, data, None, None, 10, 0.9, 0, 1, None)  # for its level and workers
    chapter = _sensitivity(dsge.load("rbc"), None, ["y"], past, 10)
    assert not chapter.results and "does not move" in chapter.text[0]
    chapter = _sensitivity(dsge.load("hkk"), None, ["y_m"], past, 10)
    assert "are from Hara, Katayama and Kato (2014), Section 5" in chapter.text[0]
    assert chapter.results[0].table["skill_premium"].std() > 0.01


def test_published_results_keep_notes_and_fold_long_tables(tmp_path, model):
    table = pd.DataFrame({"x": [1 / 3] * 5000}).rename_axis("row")
    results = {
        "long": dsge.Result("Long", {"all": table}, notes=["a < b"]),
        "irf": model.solve().irf(),
    }
    text = publish(tmp_path, "Paper", results).read_text(encoding="utf-8")
    assert "The first 20 of 5,000 rows" in text and ">0.3333<" in text and "a &lt; b" in text
    assert text.count("data:image/png") == 1
    assert (tmp_path / "irf.pdf").read_bytes().startswith(b"%PDF")
    assert len(pd.read_csv(tmp_path / "long.csv")) == 5000


def linear(node):
    """MathML as one line, with braces where position shows the grouping."""
    parts = [linear(child) for child in node]
    shapes = {
        "mfrac": "{{{}}}/{{{}}}",
        "msup": "{}^{{{}}}",
        "msub": "{}_{{{}}}",
        "msqrt": "√{{{}}}",
    }
    if node.tag in shapes:
        return shapes[node.tag].format(*parts)
    text = " " if node.tag == "mspace" else (node.text or "") + "".join(parts)
    return f"bar{{{text}}}" if node.get("class") == "bar" else text


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a - (b - d)", "a−(b−d)"),
        ("-(a + b)*d", "(−(a+b)) d"),
        ("a*b/d/f", "{a b}/{d f}"),
        ("a/b*2", "{a}/{b}·2"),
        ("(a/b)^-2 + (-a)^b", "({a}/{b})^{−2}+(−a)^{b}"),
        ("(a < b) + 1", "(a<b)+1"),
        ("beta*k(+1)/k(-2)^alpha_m", "{β k_{t+1}}/{k_{t−2}^{α_{m}}}"),
        ("diff(k, k(-1)) + steady_state(k)", "{∂k_{t}}/{∂k_{t−1}}+bar{k}"),
        ("max(sqrt(a), abs(lambda), 2e-7)", "max(√{a},|λ|,2×10^{−7})"),
        ("skill_premium", "skill_premium"),
    ],
)
def test_typeset_formulas_keep_their_meaning(text, expected):
    pieces = formula(Name("x"), parse(text, Place("test")), {"k"})
    assert "".join(linear(ElementTree.fromstring(piece)) for piece in pieces) == f"x={expected}"
