"""Each command of the CLI takes --format, and labels all that it makes from simulated data."""

import base64
import io
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from PIL import Image
from typer.main import get_command

import dsge
from dsge._cli import application
from dsge._output.style import panels

STORED_RUN = Path(__file__).parent.parent / "project" / "stored" / "format-1" / "run"
MODEL = """
parameters: {rho: 0.5}
variables: [x]
shocks: {e: 0.01}
equations: [x = rho*x(-1) + e]
observables: {labor_share: 0.7 + x}
priors: {rho: "beta(mean=0.5, sd=0.2)"}
"""
MOD = "var x; varexo e; model; x = 0.5*x(-1) + e; end; steady;"
ON_DATA, CELLS = "ar.yaml korv-simulated", "assignment-simulated"
ARGUMENTS = {
    **dict.fromkeys(["check", "steady", "linearize", "irf", "moments", "policy"], "ar.yaml"),
    **dict.fromkeys(["simulate", "variance-decomposition", "matrices", "state-space"], "ar.yaml"),
    **dict.fromkeys(["loglik", "smooth", "decompose", "forecast"], ON_DATA),
    **dict.fromkeys(["check-priors", "check-fit", "identify"], f"{ON_DATA} --draws 10"),
    "counterfactual": f"{ON_DATA} --off e",
    "report": f"{ON_DATA} --draws 10 --out out/report.html",
    "mode": f"{ON_DATA} --starts 1 --jobs 1",
    "estimate": "ar.yaml share.csv --out run --max-draws 400 --jobs 1",
    "summary": "stored",
    "compare": "stored ./stored/../twin",
    "data": "korv-simulated --plot out/data.svg",
    "new": "rbc",
    "convert": "ar.yaml new.mod",
    "run": "ar.mod",
    "sweep": "rbc beta --from 0.98 --to 0.99 --points 2",
    "elasticities": "rbc",
    "scenario": "rbc --to beta=0.98",
    "invert": "ar.yaml rho --to rho=0.6",
    "transition": "rbc --to beta=0.989",
    "production fit korv": "korv-simulated --method gibbs --draws 10 --starts 1 --out out",
    "production fit katz-murphy": "korv-simulated",
    "production fit taniguchi-yamada": "taniguchi-yamada-simulated --draws 3 --plot out/fit.pdf",
    **{f"assignment {verb}": CELLS for verb in ["fit", "decompose", "polarization"]},
    "assignment equipment-use": CELLS,
    "assignment counterfactual": f"{CELLS} --equipment-price computer=0.5",
    "assignment sensitivity": f"{CELLS} --parameter rho --value 2",
    "assignment project": f"{CELLS} --groups assignment-groups-simulated",
    "assignment trade": f"{CELLS} --trade assignment-trade-simulated",
    "assignment cells": "records.csv",
    "assignment bootstrap": "records.csv --draws 20",
    "replicate hkk": "--out paper",
    "replicate korv": "--data korv-simulated --out out --draws 10 --starts 1 --last 1976",
    "replicate polgreen-silos": "--data korv-simulated --out out --draws 10 --starts 1 --last 1976",
    "replicate taniguchi-yamada": "taniguchi-yamada-simulated --out out --draws 3",
    "replicate burstein-morales-vogel": f"--out out --sectors {CELLS}",
}


def commands(group, path=()):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, (*path, name))
        else:
            yield " ".join((*path, name))


@pytest.fixture
def inputs(tmp_path, monkeypatch):
    """A folder with what the commands read. Costly steps that are tested elsewhere are cut."""
    monkeypatch.chdir(tmp_path)
    Path("ar.yaml").write_text(MODEL)
    Path("ar.mod").write_text(MOD)
    random = np.random.default_rng(0)
    pd.DataFrame({"labor_share": random.normal(0.7, 0.01, 40)}).to_csv("share.csv", index=False)
    labels = {"year": [1990, 2000], "group": ["a", "b"], "equipment": ["c"], "task": ["d", "e"]}
    records = pd.DataFrame({key: random.choice(names, 400) for key, names in labels.items()})
    records.assign(hours=40, earnings=random.lognormal(size=400)).to_csv("records.csv", index=False)
    for name in ("stored", "twin"):
        shutil.copytree(STORED_RUN, name)
    result = dsge.Result("Findings", {"findings": pd.DataFrame({"value": [1.0]})})
    monkeypatch.setattr(
        "dsge._papers.hkk.replication.results", lambda **options: {"findings": result}
    )
    monkeypatch.setattr("dsge._papers.korv.sensitivity._GROUPS", {"Σ": ("eta_omega",)})
    monkeypatch.setattr("dsge._plots._draw", lambda *_, **__: panels(1, size=(1, 0.5))[0])


@pytest.mark.usefixtures("inputs")
@pytest.mark.parametrize("command", list(commands(get_command(application()))))
def test_every_format_and_every_file(command, cli, monkeypatch):
    """A command runs once, and the result that it shows is put into the other formats."""
    shown, to_text = [], dsge.Result.to_text

    def spy(result, format="table"):
        shown.append(result)
        return to_text(result, format)

    monkeypatch.setattr(dsge.Result, "to_text", spy)
    outcome = cli(*command.split(), *ARGUMENTS[command].split(), "--format", "json")
    assert outcome.json and outcome.out == to_text(shown[-1], "json")
    texts = {name: to_text(shown[-1], name) for name in ("table", "csv", "latex", "markdown")}
    assert len(pd.read_csv(io.StringIO(texts["csv"]))) and r"\end{tabular}" in texts["latex"]
    assert "|\n|" in texts["markdown"] and texts["table"]

    simulated = "-simulated" in ARGUMENTS[command]
    if command.startswith("replicate"):  # whose default format prints only a path
        assert ("simulated data" in outcome.err) == simulated
    if command != "report":  # which prints only the name of its file
        for text in (outcome.out, *texts.values()):
            assert ("simulated data" in text) == simulated
    files = list(Path("out").glob("*"))
    assert bool(files) == (" out" in ARGUMENTS[command])
    assert [file.name for file in files if not labelled(file)] == []


def labelled(file):
    """Whether each table or figure in the file says that it is simulated."""
    if file.suffix == ".png":
        with Image.open(file) as image:
            return says_so(image.text.get("Title", ""))
    if file.suffix == ".pdf":  # its strings are ASCII or UTF-16
        return says_so(file.read_bytes().replace(b"\0", b"").decode("latin-1"))
    if file.suffix == ".nc":
        with xr.open_dataset(file, group="posterior", engine="h5netcdf") as draws:
            return says_so(str(draws.attrs))
    text = file.read_text(encoding="utf-8")
    if file.suffix == ".csv":
        return csv_says_so(text)
    if file.suffix == ".tex":
        return all(map(says_so, text.split(r"\end{tabular}")[:-1]))
    if file.suffix == ".html":
        downloads = re.findall(r'\.csv" href="data:[^,]+,([^"]+)"', text)
        tables = (base64.b64decode(download).decode() for download in downloads)
        return says_so(text.partition("<section")[0]) and all(map(csv_says_so, tables))
    return says_so(text)


def says_so(text):
    return "simulated data" in text.lower()


def csv_says_so(text):
    return (pd.read_csv(io.StringIO(text)).iloc[:, -1] == "simulated data").all()


@pytest.mark.usefixtures("inputs")
def test_a_command_that_writes_files_lists_them_or_else_prints_the_path(cli):
    start = ("replicate", "hkk", "--out", "paper", "--overwrite")
    assert cli(*start).out == f"{Path('paper/report.html')}\n"
    listed = pd.read_csv(io.StringIO(cli(*start, "--format", "csv").out))
    assert [Path(name).is_file() for name in listed["file"]] == [True, True]
    assert cli("new", "rbc").out == ""


@pytest.mark.filterwarnings("ignore::dsge.DsgeWarning")
@pytest.mark.usefixtures("inputs")
def test_a_run_on_simulated_data_keeps_its_label(cli):
    given = ("ar.yaml", "korv-simulated")
    fit = dsge.estimate(*given, out="run", max_draws=400, jobs=1)
    results = [
        fit.summary(),
        fit.irf(2, draws=4),
        dsge.load_run("run").traces(),
        dsge.smooth("run", draws=4),
        dsge.sweep("ar.yaml", rho=[0.1, 0.2], run="run", draws=4, jobs=1),
        dsge.log_likelihood(*given),
        dsge.find_mode(*given, starts=1, jobs=1),
    ]
    assert all(says_so(str(result)) for result in results) and says_so(cli("summary", "run").out)
    files = [file for file in Path("run").glob("[!.]*.*") if file.suffix not in (".json", ".yaml")]
    # The stored input keeps its format, and the manifest names its source.
    assert [file.name for file in files if not labelled(file)] == ["data.csv"]
    assert "korv-simulated" in Path("run/run.json").read_text()
