"""Record the output of every command and public name, and compare another checkout with it.

    PYTHONPATH=before python tests/project/pins.py record DIR [AREA...]
    PYTHONPATH=after python tests/project/pins.py compare DIR [AREA...]

A pin is one call, and holds all that a user sees of it: tables at full precision, text, warnings,
errors, written files and the pixels of figures. Only the public API and the command are used.
"""

import argparse
import base64
import contextlib
import hashlib
import io
import json
import pickle
import re
import runpy
import shlex
import shutil
import sys
import tempfile
import time
import warnings
from collections.abc import Mapping
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import sympy
import xarray as xr
from matplotlib.figure import Figure

import dsge
from dsge import assignment, production, series

TESTS = Path(__file__).resolve().parent.parent
TOLERANCE = 1e-9
FLOOR = 1e-3  # gaps between smaller numbers, such as residuals, are relative to this
NUMBER = re.compile(r"(-?\d+\.?\d*(?:[eE][-+]?\d+)?)")
TIMING = re.compile(r'seconds": [\d.e-]+|(?<=calls in )[\d.,]+ \w+')
QUIET = {"jobs": 1, "progress": False}
PINS = {}  # of the area being run: the parts of each pin by name, as text


# Recording


def pin(function, *arguments, **options):
    """Call a function, record what it gives or raises, and return that."""
    words = [*map(brief, arguments), *(f"{key}={brief(value)}" for key, value in options.items())]
    with observed(f"{function.__qualname__}({', '.join(words)})") as parts:
        try:
            value = function(*arguments, **options)
        except (dsge.DsgeError, KeyError, TypeError, AttributeError) as error:
            value = error
    parts.update(described(value))
    return value


def pin_attributes(owner, names):
    for name in names.split():
        pin(getattr, owner, name)


def run(*lines):
    """Run commands, and record their exit codes and the results that they print."""
    for line in lines:
        to_text = dsge.Result.to_text
        spy = mock.patch.object(dsge.Result, "to_text", autospec=True, side_effect=to_text)
        arguments = mock.patch.object(sys, "argv", ["dsge", *shlex.split(line)])
        with observed(f"dsge {line}") as parts, arguments, spy as shown:
            try:
                runpy.run_module("dsge", run_name="__main__")
            except SystemExit as stop:
                parts["exit code"] = str(stop.code)
        if shown.called:
            parts["json"] = to_text(shown.call_args.args[0], "json")


@contextlib.contextmanager
def observed(name):
    """A new pin, with what the block prints, warns of and writes."""
    if name in PINS:
        name += f" #{sum(other.startswith(f'{name} #') for other in PINS) + 2}"
    parts, out, err, before = PINS.setdefault(name, {}), io.StringIO(), io.StringIO(), files()
    with (
        warnings.catch_warnings(record=True, action="always") as caught,
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        yield parts
    parts.update(stdout=out.getvalue(), stderr=err.getvalue())
    ours = [warning for warning in caught if warning.category is dsge.DsgeWarning]
    parts["warnings"] = "\n".join(f"{Path(w.filename).name}: {w.message}" for w in ours)
    parts.update({f"file {path}": content(path) for path, _ in sorted(files() - before)})


def files():
    return {(path, path.stat().st_mtime_ns) for path in Path().rglob("*") if path.is_file()}


def brief(value):
    """An argument as a pin's name shows it."""
    text = "" if isinstance(value, (dsge.Result, dsge.Model, dsge.Fit)) else repr(value)
    return text if 0 < len(text) < 80 and not {"\n", "<"} & set(text) else type(value).__name__


def described(value):
    """The parts of a pin that a returned value gives."""
    if isinstance(value, Exception):
        error = pickle.loads(pickle.dumps(value))  # noqa: S301
        return {"error": f"{type(error).__name__}: {error} {getattr(error, '__notes__', '')}"}
    if not type(value).__module__.startswith("dsge") or isinstance(value, Mapping):
        return {"value": exact(value)}
    copy = pickle.loads(pickle.dumps(value))  # noqa: S301
    parts = {"text": str(value), "repr": repr(value), "pickles": str(repr(copy) == repr(value))}
    if isinstance(value, dsge.Result):
        parts["json"] = value.to_text("json")
        parts.update({f"table {name}": exact(table) for name, table in value.tables.items()})
        try:
            parts["figure"] = exact(copy.plot())
        except dsge.DsgeError as error:
            parts["figure"] = str(error)
    return parts


def exact(value):
    if isinstance(value, Figure):
        value.savefig(stream := io.BytesIO(), format="png")
        return digest(stream.getvalue())
    if isinstance(value, (pd.DataFrame, pd.Series)):
        return f"{value.index.dtype} {value.dtypes}\n{value.to_csv()}"
    if isinstance(value, xr.DataTree):
        return "\n".join(
            f"{node.path} {sorted(node.attrs)} {name}{array.dims} {exact(array.values)}"
            for node in value.subtree
            for name, array in node.variables.items()
        )
    return repr(value.tolist() if isinstance(value, np.ndarray) else value)


def digest(data):
    """A hash in letters, which a comparison does not take for numbers."""
    return "".join(chr(ord("a") + byte % 26) for byte in hashlib.sha256(data).digest()[:16])


def content(path):
    if path.suffix in (".png", ".pdf", ".svg"):
        return digest(path.read_bytes())
    if path.suffix == ".npz":
        with np.load(path) as arrays:
            return "\n".join(f"{name} {exact(arrays[name])}" for name in sorted(arrays))
    if path.suffix == ".nc":
        with xr.open_datatree(path, engine="h5netcdf") as tree:
            return exact(tree)

    def unpacked(match):
        data = base64.b64decode(match[2])
        return data.decode() if match[1] == "text" else digest(data)

    return re.sub(r'data:(\w+)/[^,"]+;base64,([^"]*)', unpacked, path.read_text(encoding="utf-8"))


def small_picture(figure, target, *, format, savefig=Figure.savefig, **options):
    """In place of `Figure.savefig`, whose layout and fine pixels would take most of the time."""
    if format == "png":
        figure.set_layout_engine("none")
        savefig(figure, target, format="png", **{**options, "dpi": 30})


def recorded(area):
    """Run an area in a folder of its own, and return its pins without timings and paths."""
    PINS.clear()
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        mock.patch.object(Figure, "savefig", small_picture),
        warnings.catch_warnings(action="ignore"),
    ):
        shutil.copytree(TESTS / "project/stored/format-1/run", "stored")
        shutil.copy(TESTS / "project/stored/format-1/model.yaml", ".")
        shutil.copytree(next(TESTS.rglob("features.mod")).parent, ".", dirs_exist_ok=True)
        area()
    root = str(Path(dsge.__file__).parent.parent)
    return {
        name: {
            part: TIMING.sub("<time>", text.replace(folder, "").replace(root, ""))
            for part, text in parts.items()
            if text
        }
        for name, parts in PINS.items()
    }


# Comparing


def difference(old, new):
    """How far two texts are apart, as a relative gap (infinite unless in numbers) and in words."""
    before, after = NUMBER.split(old), NUMBER.split(new)
    if [text.split() for text in before[::2]] == [text.split() for text in after[::2]]:
        pairs = [(float(a), float(b)) for a, b in zip(before[1::2], after[1::2], strict=True)]
        gaps = [(abs(a - b) / max(abs(a), abs(b), FLOOR), a, b) for a, b in pairs if a != b]
        if gaps:
            return max(gaps)[0], "only numbers, by up to {:.1e} ({} to {})".format(*max(gaps))
    same = next((i for i, (a, b) in enumerate(zip(old, new, strict=False)) if a != b), None)
    start = max(0, (min(len(old), len(new)) if same is None else same) - 60)
    return (
        np.inf,
        f"\n      was {old[start : start + 200]!r}\n      is  {new[start : start + 200]!r}",
    )


def compared(old, new):
    """Print each pin that is not identical, and return how many are beyond the tolerance."""
    beyond = 0
    for name in {**old, **new}:
        before, after = old.get(name, {}), new.get(name, {})
        found = [
            (*difference(before.get(part, ""), after.get(part, "")), part)
            for part in {**before, **after}
            if before.get(part) != after.get(part)
        ]
        if found:
            found.sort(key=lambda item: -item[0])
            beyond += found[0][0] > TOLERANCE
            print(
                f"{'DIFFERS' if found[0][0] > TOLERANCE else 'close'}: {name} ({len(found)} parts)"
            )
            for _, words, part in found[:3]:
                print(f"    {part}: {words}")
    return beyond


# Inputs that several areas share


def write(name, text):
    Path(name).write_text(text, encoding="utf-8")
    return name


def sample(model, name, periods=60):
    """Write a model's simulated observables to NAME.csv, and with gaps to NAME-gaps.csv."""
    model = dsge.load(model)
    table = model.solve().simulate(periods, seed=1).table[list(model.observables)].round(6)
    table.index = pd.period_range("2000Q1", periods=periods, freq="Q", name="quarter")
    table.to_csv(f"{name}.csv")
    table.mask(np.random.default_rng(0).random(table.shape) < 0.1).to_csv(f"{name}-gaps.csv")
    return table


def growth_model():
    """growth.yaml, whose steady state is solved numerically for each draw, and its data."""
    priors = "{alpha: 'beta(mean=0.33, sd=0.03)', delta: 'gamma(mean=0.025, sd=0.005)'}"
    more = "observables: {dh: log(h/h(-1))}\nmeasurement_errors: {dh: 0.002}"
    sample(write("growth.yaml", f"extends: rbc\npriors: {priors}\n{more}"), "growth")


def growth_run():
    growth_model()
    short = {"chains": 2, "ess": 50, "r_hat": 1.2}
    return dsge.estimate("growth.yaml", "growth.csv", out="growth", **short, **QUIET)


def one_equation(equation, **keys):
    return dsge.Model(
        parameters={"a": 1}, variables=["x"], equations=[equation], guess={"x": 1.1}, **keys
    )


# The areas


def core():
    for name in ("hkk", "hkk-statics", "hkk-published", "nk", "rbc", "smets-wouters", "model.yaml"):
        run(f"check {name}", f"steady {name}", f"linearize {name}", f"policy {name}")
        run(f"irf {name} --periods 6", f"moments {name}", f"variance-decomposition {name}")
        run(f"simulate {name} --periods 5 --seed 3")
        pin(pin(dsge.load, name).save, "saved.yaml")
    for format in ("csv", "json", "latex", "markdown"):
        run(f"steady rbc --set beta=0.98 --format {format}", f"linearize nk --format {format}")
    run("irf nk --shock e_R --variable y,pi --units level --plot irf.png", "new rbc", "new rbc")
    run("moments nk --hp-filter 1600 --lags 2", "variance-decomposition nk --horizon 1,inf")
    run("check nk --set phi_pi=0.5", "check rbc --set rho=1.05", "moments rbc --set rho=1")
    run("steady rbc --set beta=-1", "steady rbc --set bta=1", "steady rbc --set beta=x")
    run("irf rbc --shock u", "irf rbc --periods 0", "irf rbc --units logs", "check lost.yaml")
    run("steady rbc --set chi=2", "steady hkk-statics --set sigma_n=0.99", "new rcb", "--version")

    model = dsge.load("rbc")
    pin_attributes(model, "name variables shocks observables parameters equations")
    pin(pin(model.with_parameters, {"delta": 0.04}, alpha=0.3).steady_state)
    pin(model.linearize)
    pin(model.linearize, symbolic=True)
    solution = pin(model.solve)
    pin(solution.roots)
    pin(solution.policy, variables=["y", "k"], units="level")
    pin(solution.matrices, variables=["y", "k"], units="level")
    pin(solution.state_space)
    run("linearize hkk --symbolic", "matrices nk", "state-space nk --units level")
    pin(solution.moments, hp_filter=1600)
    pin(solution.variance_decomposition, [1, 4], variables="y")
    pin(solution.simulate, 20, variables=["y", "dy"])
    result = pin(solution.irf, 70, variables=["y", "c"])
    pin_attributes(result, "table title notes shape")
    for function in (result.to_dict, result.to_text, result.plot, result._repr_html_):
        pin(function)
    for ending in ("csv", "tex", "md", "json", "txt", "png", "doc"):
        pin(result.save, f"result.{ending}")
    pin(result.plot, colour="red")
    pin(result.__getitem__, "yy")
    pin(dsge.Result, "Own", {"main": pd.DataFrame({"a_b": [1.5, np.nan]})}, notes=["A $ note."])
    for name in ("DsgeError", "ModelError", "DataError", "SteadyStateError", "SolutionError"):
        pin(getattr(dsge, name), "Add --overwrite.")
    pin(dsge.EstimationError, "Failed.")
    pin(dsge.DsgeWarning, "Try --diffuse.")

    k, t, rho, e = sympy.Function("k"), *sympy.symbols("t rho e")
    symbolic = {"equations": [sympy.Eq(k(t), k(t - 1) ** rho * sympy.exp(e))], "shocks": {e: 0.1}}
    pin(pin(dsge.Model, parameters={rho: 0.5}, variables=[k], **symbolic).solve().irf, 3)
    for equation in ("x^2 = -a", "log(x - 5) = a", "x = x(-1) + a", "x = 2*x(+1)", "x = x(-1)"):
        pin(one_equation(equation).solve)
    pin(one_equation("x = a", steady_state={"x": 2}).steady_state)
    pin(one_equation("x = 0.3*x(-3) + 0.2*x(+2) + max(a, 0)").solve().roots)
    run("new rbc text.yaml")
    for old, new in [
        ("beta: 0.99", "beta = 0.99"),
        ("0.025", "2.5%"),
        ("beta/c(+1)", "beta*E(1/c(+1))"),
        ("= w", "= w_ss"),
        ("+ e\n", "+ (e\n"),
        ("+ e\n", "\n"),
        ("guess", "guesses"),
        ("chi: h = 1/3", "chi: h = 3"),
        ("chi: h = 1/3", "chi: a = 2"),
        ("  resources: y = c + i\n", ""),
        ("y = c + i", "k = i + (1 - delta)*k(-1)"),
        ("k = i + (1 - delta)*k(-1)", "k(+1) = i + (1 - delta)*k"),
        ("alpha: 0.33", "alpha: 2*alpha"),
        ("mean=0.7", "mean=1.7"),
    ]:
        run(f"check {write('slip.yaml', Path('text.yaml').read_text().replace(old, new))}")

    sample("nk", "nk")
    sample("smets-wouters", "sw")
    run("loglik hkk japan", "loglik hkk-published japan-2023 --first 2000Q1 --presample 4")
    run("loglik nk nk.csv", "loglik nk nk-gaps.csv --last 2010Q4", "loglik smets-wouters sw.csv")
    run("loglik nk japan", "loglik nk nk.csv --presample 99", "loglik hkk-statics japan")
    walk = write("walk.yaml", "extends: rbc\nparameters: {rho: 1}\nobservables: {dy: log(y)}")
    for options in ({}, {"diffuse": True}, {"diffuse": True, "presample": 3}):
        pin(dsge.log_likelihood, walk, "nk-gaps.csv", **options)
    pin(dsge.log_likelihood, "model.yaml", "stored/data.csv")


def statics():
    hkk = dsge.load("hkk-statics")
    one, two = {"variables": ["y"], "jobs": 1}, {"variables": ["w_m", "tau_n"], "jobs": 1}
    pin(dsge.sweep, hkk, sigma_n=np.linspace(-0.5, 0.99, 7), rho_n=[-1, 0.5], **two)
    pin(dsge.sweep, hkk, {"kappa": [2, 5], "b": [0.8, 1.2]}, grid=True, hold="targets", **two)
    pin(dsge.sweep, "nk", phi_pi=[0.5, 1, 1.5], **one)
    pin(dsge.sweep, "rbc", beta=[0.9, 1.02, 1.1], dynamics=False, **one)
    for equation in ("x^3 - x = a", "x = sqrt(a)", "x*a = 1", "x^2 = a^2", "x^3 = a"):
        pin(dsge.sweep, one_equation(equation), a=[-2, 0, 0.5, 2], jobs=1)
    pin(dsge.elasticities, hkk, **two)
    pin(dsge.elasticities, "rbc", ["beta", "delta"], hold="targets", **one)
    pin(dsge.scenario, hkk, {"rho_n": 0.1}, by={"b": "10%"}, in_points=["tau_n"], kappa=4, **two)
    pin(dsge.invert, hkk, "sigma_n", to={"skill_premium": 2.3}, jobs=1)
    goals = {"by": {"y": "3%", "c": 0.01, "h": "1pp"}, "weights": {"y": 2}}
    pin(dsge.invert, "rbc", ["beta", "delta"], **goals, bounds={"beta": (0.9, None)}, jobs=1)
    pin(dsge.transition, hkk, sigma_n=0.1, periods=30, **two)
    pin(dsge.transition, "rbc", delta=[0.03, 0.04], first=3, last=6, periods=20, **one)
    pin(dsge.transition, "rbc", initial={"k": 2}, shocks={"e": [0.1, 0.05]}, periods=20, **one)
    pin(dsge.transition, "nk", by={"pi_bar": 0.005}, periods=10, **one)
    growth_run()
    for more in ("--jobs 1", "--jobs 1 --run growth --draws 8 --plot bands.png"):
        run(
            f"sweep rbc beta --from 0.98 --to 1.03 --points 4 --variable y,k {more}",
            f"elasticities rbc beta --variable y {more}",
            f"scenario rbc --to beta=0.98 --by chi=5% --variable y {more}",
            f"invert rbc beta --to k=8 {more}",
            f"transition rbc --to beta=0.985 --periods 12 --variable k {more}",
        )
    run(
        "sweep rbc beta rho --from 0.9 --to 0.99 --points 2 --grid --run growth --draws 4 --jobs 1",
        "sweep rbc rho --from 0.5 --to 1.1 --points 3 --run stored --draws 4 --jobs 1",
        "sweep smets-wouters habit --from 0.5 --to 1 --points 3 --jobs 1",
        "elasticities hkk --variable skill_premium --jobs 1",
        "transition rbc --to beta=0.98 --hold targets --periods 5 --jobs 1",
    )
    run("sweep rbc bta --from 0 --to 1", "sweep rbc beta", "scenario rbc", "transition rbc")
    run("sweep rbc chi --from 1 --to 2 --hold targets", "scenario rbc --to beta=1.2 --jobs 1")
    run("invert rbc beta --to k=-1 --jobs 1", "invert rbc rho --to k=8 --jobs 1")
    run("transition rbc --to rho=1.1 --shock e=0.1", "transition rbc --initial k=-1")
    run("transition nk --to phi_pi=0.5 --shock e_R=0.01", "elasticities rbc --hold all")


def analysis():
    fit = growth_run()
    sample("nk", "nk", 40)
    for subject in (("nk", "nk-gaps.csv"), (fit,)):
        options = {"variables": ["y"], "draws": 8}
        shock = "e_R" if len(subject) == 2 else "e"
        pin(dsge.smooth, *subject, shocks=[shock], paths=2, **options)
        pin(dsge.decompose, *subject, groups={"group": [shock]}, **options)
        pin(dsge.forecast, *subject, periods=4, conditions={"dy": [0.01, None, 0]}, **options)
        pin(dsge.counterfactual, *subject, off=[shock], since="2003Q1", until="2005Q4", **options)
        pin(pin(dsge.check_fit, *subject, draws=8).plot, table="moments")
        pin(dsge.identify, *subject, draws=2, progress=False)
    pin(dsge.check_priors, fit, draws=20)
    pin(fit.irf, 6, variables=["y"], draws=8, level=0.68)
    pin(fit.moments, variables=["y", "c"], hp_filter=1600, draws=8)
    pin(fit.variance_decomposition, variables=["dh"], draws=8)
    pin(dsge.report, fit, variables=["y"], draws=8, **QUIET)
    for subject in ("hkk japan --last 2002Q4", "stored"):
        run(*(f"{verb} {subject} --draws 8" for verb in ("smooth", "decompose", "forecast")))
        run(f"check-fit {subject} --draws 8", f"check-priors {subject} --draws 12")
    run(*(f"{verb} stored --draws 8" for verb in ("irf", "moments", "variance-decomposition")))
    run(
        "counterfactual stored --off e --draws 8 --units level",
        "forecast nk nk.csv --condition rate=6,6,,6.5 --shock e_R",
        "identify nk --parameter epsilon,phi,phi_pi --draws 0",
        "identify hkk japan --draws 0",
        "identify stored --draws 2",
        "check-priors nk --draws 100",
        "report stored --variable y --draws 8 --jobs 1 --out stored.html",
        "report stored --out stored.html",
    )
    run("smooth nk", "smooth nk nk.csv --variable q", "counterfactual nk nk.csv --off e")
    run("forecast nk nk.csv --condition rate=6 --condition dy=1 --shock e_R", "smooth lost")
    run("decompose nk nk.csv --group a=e_R --group b=e_R", "check-priors hkk-statics")
    run("smooth stored --level 2", "irf stored --set rho=0.5", "identify hkk-statics")


WALK = """extends: growth.yaml
observables: {dy: log(y) + b}
variables: {b: Level}
shocks: {u: 0.01}
equations: {walk: b = b(-1) + u}
steady_state: {b: 0}
"""


def estimation():
    growth_model()
    sample("nk", "nk")
    sample("smets-wouters", "sw")
    walk = write("walk.yaml", WALK)
    for model, data, options in [
        ("hkk", "japan", {}),
        ("hkk-published", "japan", {"presample": 4}),
        ("smets-wouters", "sw.csv", {}),
        ("nk", "nk-gaps.csv", {"first": "2001Q1"}),
        ("growth.yaml", "growth.csv", {}),
        (walk, "growth-gaps.csv", {"diffuse": True}),
    ]:
        density = pin(dsge.log_posterior, model, data, **options)
        pin_attributes(density, "names bounds start")
        spread = np.random.default_rng(0).normal(1, 0.1, (9, len(density.names)))
        for point in (density.start, spread * density.start, -np.array(density.start), [1.0]):
            pin(density.__call__, point)
    pin(dsge.find_mode, "nk", "nk.csv", starts=2, jobs=1)
    pin(dsge.find_mode, "growth.yaml", "growth-gaps.csv", method="likelihood", starts=2, jobs=1)
    run("mode stored/model.yaml stored/data.csv --jobs 1", "mode rbc growth.csv --method mle")

    small, short = ("stored/model.yaml", "stored/data.csv"), {"chains": 2, "max_draws": 5000}
    for method in ("metropolis", "de", "stretch", "walk", "kde"):
        fit = pin(dsge.estimate, *small, method=method, seed=2, **short, **QUIET)
        pin(fit.draws)
        pin_attributes(fit, "verdict")
    start = "estimate growth.yaml growth.csv --out run --chains 2 --jobs 1 --no-progress"
    run(f"{start} --max-draws 600", start, f"{start} --resume --seed 1")
    run(f"{start} --resume --ess 60 --r-hat 1.2", "summary run --level 0.5", "summary stored")
    other = pin(dsge.estimate, "rbc", "growth.csv", ess=50, r_hat=1.2, presample=2, **QUIET)
    fit = pin(dsge.load_run, "stored")
    pin_attributes(fit, "converged verdict idata model data")
    for function in (fit.summary, fit.traces, other.summary):
        pin(function)
    pin(other.draws, 10)
    twin = pin(dsge.estimate, *small, ess=50, r_hat=1.2, walkers=20, **QUIET)
    pin(dsge.compare, {"stored": fit, "twin": twin}, renormalize=True)
    shutil.copytree("stored", "twin")
    run("compare stored twin", "compare stored run", "summary lost")
    for options in ({"method": "nuts"}, {"walkers": 2}, {"chains": 0}, {"resume": True}):
        pin(dsge.estimate, *small, **options, **QUIET)
    pin(dsge.estimate, "hkk-statics", "japan", **QUIET)
    pin(dsge.estimate, walk, "growth.csv", **QUIET)


TABLES = [
    "quarter;a;b\n1995Q1;1,5;2.000,5\n1995Q3;..;3,5\n",
    "Title\n\nName,Code,1960,1961,1962\nAruba,ABW,,2.5,3\nKorea,KOR,4.5,5.5 p,6\n",
    "geo,TIME_PERIOD,OBS_VALUE\nAT,2019-01,1\nAT,2019-02,2\nBE,2019-01,3\nBE,2019-02,-999\n",
    "Year,I,II,III,IV\n2019,1,2,3,4\n2020,5,,,\n",
    "year,quarter,x\n2019,3,1\n,4,2\n2020,1,3\n",
    "date,x\n01/04/2000,1\n01/07/2000,2\n01/10/2000,3\n",
    "x y\n1 2\n3 4\n",
    "quarter,x\n1995Q1,33.1\n1995Q2,33.4.1\n",
    "quarter,x\n1995Q1,1\n1995Q1,2\n",
    'year,x\n1995,"1,234"\n1996,"2,345"\n',
    "day,x\n2000-01-03,1\n2000-01-04,2\n",
    "",
]


def data():
    run("data japan", "data korv-simulated --format csv", "data japan --model hkk --plot data.png")
    run("data japan-2023 --column Y_m --frequency annual --aggregate sum --format json")
    run("data japan --first 2030Q1", "data japan --column Y", "data japn", "data japan --model nk")
    for number, text in enumerate(TABLES):
        run(f"data {write(f'table{number}.csv', text)}")
    run("data table0.csv --join table3.csv", "data table9.csv --decimal comma")
    japan = pin(dsge.read_data, "japan", first="2000Q1", last="2009Q4")
    japan.to_timestamp().to_excel("book.xlsx", sheet_name="us")
    japan.to_timestamp().to_stata("book.dta")
    for source in ("book.xlsx", "book.dta", japan["S"], write("series.m", "x = [1; 2.5];"), 7):
        pin(dsge.read_data, source)
    x, y = japan["Y_m"], japan["P_m"]
    months = pd.Series(np.arange(1.0, 27), pd.period_range("2000-01", periods=26, freq="M"))
    for function in (series.log, series.diff, series.dlog, series.lag, series.demean):
        pin(function, japan[["S", "U"]])
    for function in (series.detrend, series.hamilton, series.one_sided_hp):
        pin(function, x)
        pin(function, x[:1])
    pin(series.seasonally_adjust, x)
    pin(series.log, -x)
    pin(series.interpolate, pin(series.annual, x, method="mean"))
    pin(series.quarterly, months, method="sum")
    pin(series.close_break, x, at="2005Q1")
    pin(series.splice, x[:20], y[15:])
    pin(series.deflate, x, y)
    pin(series.per_head, x, months)
    pin(series.full_time_hours, x, y, japan["U"], 0.5)
    pin(series.part_time_hours, x, y, japan["U"], 0.5)
    for formula in ('detrend(log(column("Y_m")/S(-1)), degree=2)', "dlog(Ym)", "log(-S)", "f(S)"):
        write("recipe.yaml", f"extends: rbc\ndata:\n  dy: {formula}")
        run("data japan --model recipe.yaml --first 2015Q1 --format json")


AR1 = """var y z; varexo e u; parameters rho; rho = 0.5;
model; y = rho*y(-1) + e; z = exp(y) + u; end; initval; z = 1; end;
shocks; var e; stderr 0.2; var u; stderr 0.1; end; varobs y;
"""


def dynare():
    for stem in ("features", "growing", "permanent", "two_lags"):
        run(
            f"run {stem}.mod",
            f"convert {stem}.mod {stem}.yaml",
            f"convert {stem}.mod new{stem}.mod",
        )
    for name in ("hkk", "hkk-statics", "nk", "rbc", "smets-wouters", "awkward.yaml", "model.yaml"):
        pin(dsge.convert, name, "written.mod", overwrite=True)
        run("irf written.mod --periods 2")
    run("convert rbc written.mod", "convert rbc rbc.txt", "run rbc", "run two_lags.mod --out out")
    normal = np.random.default_rng(0).normal([2, 1], 0.1, (40, 2))
    pd.DataFrame(normal, columns=["y", "z"]).to_csv("data.csv", index=False)
    for means, options in [(1, "first_obs=5, nobs=30, presample=3"), (0, "prefilter=1")]:
        text = f'@#include "estimated.inc"\nestimation(datafile=data, mode_compute=0, {options});'
        pin(dsge.run_dynare, write("estimated.mod", text), defines={"means": means}, **QUIET)
    run("convert estimated.mod estimated.yaml -D means=1", "check estimated.mod")
    prior = "estimated_params; rho, beta_pdf, 0.5, 0.2; end;"
    for commands in [
        "steady; check; stoch_simul(order=1, irf=3, periods=120, ar=2) z;",
        "stoch_simul(irf=2, bandpass_filter=[6 32]);\nset_param_value('rho', 0.9)\nstoch_simul;",
        "@#for n in 1:2\nstoch_simul(order=1, irf=@{n}, nomoments);\n@#endfor",
        "stoch_simul(order=1);\nif a\nstoch_simul(ar=1);\nend\nload other\ncheck; forecast;",
        "shocks; var e; periods 2; values 1; end; simul(periods=5, linear_approximation);",
        f"{prior} estimation(datafile=data, mh_replic=0); steady;",
        f"{prior} estimation(datafile=data, mh_replic=500); steady;",
        f"{prior} estimation(datafile=data, diffuse_filter, mode_compute=0);",
        "estimation(datafile=lost);",
        "stoch_simul(hp_filtre=9);",
        "options_.irf = f(1);\nstoch_simul;",
        "ramsey_model;",
        "@#if x\n",
        "rho = ;",
        "",
    ]:
        run(f"run {write('ar.mod', AR1 + commands)} --jobs 1 --no-progress")
    done = pin(dsge.run_dynare, "growing.mod", parameters={"alpha": 0.35})
    pin(done.__getitem__, "irf")


def hkk():
    short = "--max-draws 2000 --draws 4 --jobs 1 --no-progress"
    run(f"replicate hkk --out paper {short}", "replicate hkk --out paper")
    run("replicate hkk --out other --run stored")
    pin(dsge.replicate, "hk", "other")


def korv():
    simulated, quick = "korv-simulated", {"starts": 1, "progress": False}
    fit = pin(production.fit_korv, simulated, method="nls", last=1986, **quick)
    pin_attributes(fit, "estimates std_errors technology converged verdict idata")
    for function in (fit.fitted, fit.decompose, fit.counterfactual, fit.katz_murphy):
        pin(function)
    pin(fit.equations, names={"k_equipment": "ke(-1)"})
    pin(fit.priors)
    pin(fit.prior_sensitivity, progress=False)
    pin(production.fit_katz_murphy, simulated, last=1987)
    random, years = np.random.default_rng(0), np.arange(1963, 1993)
    prices = pd.DataFrame(
        np.exp(random.normal([-0.03, -0.06], 0.01, (30, 2)).cumsum(axis=0)), columns=["nipa", "own"]
    ).assign(year=years)
    prices.loc[21:, "own"] = np.nan
    pin(fit.price_sensitivity, prices, official="nipa", progress=False)
    fit = pin(production.fit_korv, simulated, method="gibbs", draws=10, last=1976, **quick)
    pin(fit.save, "posterior.nc")
    start, short = f"production fit korv {simulated} --no-progress", "--draws 10 --starts 1"
    run(
        f"{start} {short} --fix eta_omega=0.043",
        f"{start} {short} --no-first-step --nesting unskilled",
        f"{start} --starts 2 --method nls --nesting none --trend skilled",
        f"{start} --starts 1 --method nls --trend unskilled",
        f"{start} --method nls --last 1965",
        f"{start} --fix sigm=1",
        "production fit korv japan",
        f"production fit katz-murphy {simulated}",
        f"replicate korv --out korv {short} --last 1976 --no-progress",
        f"replicate polgreen-silos --out silos {short} --last 1976 --no-progress",
    )

    nests = {"top": (0, {"s": 0.1, "rest": None}), "rest": ("rho", {"k": 0.4, "l": None})}
    technology = pin(production.Technology, nests, parameters={"rho": -0.5}, units={"k": 2})
    pin_attributes(technology, "inputs parameters")
    pin(technology.with_parameters(rho=0).equations)
    point = {"s": 1.0, "k": 2.0, "l": 0.5}
    for method in ("output", "marginal_products", "shares", "cost", "demands"):
        pin(getattr(technology, method), point)
    for kind in ("allen", "morishima", "mcfadden", "demand"):
        pin(technology.elasticities, prices=point, kind=kind)
    pin(technology.with_parameters, rho=2)
    pin(technology.output, {"s": 1.0})
    prices["spent"] = np.linspace(1, 4, 30)
    pin(production.capital_stock, prices, depreciation=0.1, investment="spent", price="nipa")
    pin(production.tornqvist, prices[:20], goods={"nipa": "spent", "own": "nipa"})
    for form in ("growth", "levels"):
        pin(production.splice_prices, prices, prices="own", official="nipa", form=form)
    choices = {"year": [1980, 1981], "age": range(16, 72), "sex": ["f", "m"], "race": ["a", "b"]}
    choices |= {"education": range(8, 20), "weight": [1, 2], "weeks": [40, 50]}
    choices |= {"hours": [0, 20, 30, 40], "earnings": [1e4, 2e4, 4e4]}
    people = pd.DataFrame({key: random.choice(values, 900) for key, values in choices.items()})
    for method in ("cells", "regression", "drop"):
        pin(production.labor_inputs, people, method=method)


def taniguchi_yamada():
    simulated = "taniguchi-yamada-simulated"
    fit = pin(production.fit_taniguchi_yamada, simulated, draws=4, progress=False)
    for function in (fit.decompose_demand, fit.preliminary, fit.robustness, fit.nestings):
        pin(function)
    pin(fit.elasticities, kind="morishima")
    pin(fit.decompose_wages, by="input", first=1985, last=2005, sample="changing")
    pin(fit.trends, of="hours", country="C01")
    pin(fit.equations)
    pin(fit.priors)
    for options in [
        "--method ols --difference 10 --intercept",
        "--weight efficient --control coverage --fix eta=0",
        "--sector goods --nesting mh,fh,mu,fu --first 1985",
        "--country C01",
        "--difference 99",
    ]:
        run(f"production fit taniguchi-yamada {simulated} --draws 3 --no-progress {options}")
    run("replicate taniguchi-yamada --out paper --draws 3 --no-progress")
    cells = pd.DataFrame({"year": [2000, 2000, 2001, 2001], "country": "A"})
    labour = cells.assign(group="fh", age=["young", "middle"] * 2, hours=[5, 5, 1, 9])
    pin(production.adjust_composition, labour.assign(wage=[5, 10, 7, 14]))
    pin(production.adjust_composition, labour)
    capital = cells.assign(capital=["i", "o"] * 2, stock=[10, 100, 20, 100], depreciation=0.1)
    capital = capital.assign(real_investment=5, nominal_investment=[10, 5, 8, 5])
    for income in (17.3, 1.0):
        pin(production.rental_prices, capital.assign(income=income))


def assignment_economy():
    cells, groups = "assignment-simulated", "assignment-groups-simulated"
    traits = {"groups": groups, "tasks": "assignment-tasks-simulated"}
    economy = pin(assignment.fit, cells, **traits, aggregates={"premium": "education>=16"})
    pin(economy.decompose, first=1984, last=2003, shapley=True)
    pin(economy.sensitivity, "rho", [0.5, 2])
    pin(economy.polarization, among="female=0")
    pin(economy.counterfactual, equipment_price={"computer": 0.5}, labor_supply={"female=1": 1.1})
    pin(economy.trade, "assignment-trade-simulated")
    pin(economy.project)
    pin(economy.equipment_use)
    random = np.random.default_rng(0)
    labels = {
        "year": [1990, 2000],
        "group": ["a", "b"],
        "equipment": ["c", "d"],
        "task": ["e", "f"],
    }
    records = pd.DataFrame({key: random.choice(names, 600) for key, names in labels.items()})
    records = records.assign(hours=40, earnings=random.lognormal(size=600))
    records.to_csv("records.csv", index=False)
    top_codes = pd.DataFrame({"year": [1990, 2000], "earnings": 5})
    pin(assignment.build_cells, records, wages=records, top_codes=top_codes)
    productivity = records.groupby(["group", "equipment", "task"])["earnings"].mean()
    productivity = productivity.rename("productivity").reset_index()
    pin(assignment.equilibrium, productivity, labor_supply={"a": 1, "b": 2}, rho=2)
    run(
        "assignment cells records.csv",
        "assignment bootstrap records.csv --draws 20",
        f"assignment fit {cells} --method sequential --theta 2",
        f"assignment decompose {cells} --only labor-task",
        f"assignment decompose {cells} --changing equipment-task",
        f"assignment sensitivity {cells} --parameter theta --value 2",
        f"assignment polarization {cells} --degree 2",
        f"assignment counterfactual {cells} --task-demand task01=2",
        f"assignment trade {cells} --trade assignment-trade-simulated --elasticity 3",
        f"assignment project {cells} --groups {groups}",
        f"assignment equipment-use {cells}",
        f"assignment fit {cells} --theta 0.5",
        f"assignment decompose {cells} --from 1900",
        "assignment fit japan",
        f"replicate burstein-morales-vogel --out paper --sectors {cells}",
    )


AREAS = {
    area.__name__.removesuffix("_economy"): area
    for area in (core, statics, analysis, estimation, data, dynare)
    + (hkk, korv, taniguchi_yamada, assignment_economy)
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("action", choices=["record", "compare"])
    parser.add_argument("folder", type=Path)
    parser.add_argument("areas", nargs="*", help=f"of {', '.join(AREAS)}; by default all")
    given = parser.parse_args()
    if unknown := set(given.areas) - set(AREAS):
        parser.error(f"no such area: {', '.join(unknown)}")
    print(f"dsge is in {Path(dsge.__file__).parent}")
    failures = 0
    for name in given.areas or AREAS:
        path, start = given.folder / f"{name}.json", time.perf_counter()
        pins, verdict = recorded(AREAS[name]), "recorded"
        if given.action == "record":
            given.folder.mkdir(parents=True, exist_ok=True)
            write(path, json.dumps(pins, indent=1))
        else:
            beyond = compared(json.loads(path.read_text(encoding="utf-8")), pins)
            failures, verdict = failures + beyond, f"{beyond} differ"
        print(
            f"{name}: {len(pins)} pins, {verdict}, {time.perf_counter() - start:.0f} s", flush=True
        )
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
