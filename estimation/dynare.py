"""Dynare's `estimation` command in our terms: its data, starting point and measurement equations.

Here too is the one place where its likelihood differs from ours, under the diffuse filter.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from dsge.data.cells import match_names
from dsge.data.formats.binary import reading_as
from dsge.data.formats.load import load_grid
from dsge.data.layout.series import read_contents
from dsge.data.periods import period_in
from dsge.data.reader import read_series
from dsge.data.sources import DataFile, Reading
from dsge.errors import DataError, ModelError, listing
from dsge.estimation.priors import read_priors
from dsge.models.baseline import Baseline
from dsge.models.dynamics.linearization import linearization_of
from dsge.models.dynamics.solution import solve
from dsge.models.dynare.blocks import Estimand
from dsge.models.dynare.options import CommandOptions, Options
from dsge.models.dynare.state import State
from dsge.models.language.source import Entry, ModelSource
from dsge.models.language.tree import Call, Number, binary
from dsge.solvers.qz import STABLE_RADIUS
from dsge.solvers.statespace import UNIT_RADIUS

_SUFFIXES = ("", ".mat", ".xls", ".xlsx", ".csv", ".m")
_RANGE = re.compile(r"([A-Z]{1,3})([0-9]{1,7}):([A-Z]{1,3})([0-9]{1,7})")
_DIFFUSE_KALMAN_TOL = 1e-6  # Dynare's default


def prepared(
    source: ModelSource, state: State, options: CommandOptions, given: Mapping[str, float]
) -> tuple[Baseline, pd.DataFrame, dict[str, Estimand]]:
    """The model at its starting point, its data, and what is estimated by our names.

    `given` are the user's own values, which come before any of the file's.
    """
    _check(state, options)
    estimands = dict(zip(source.priors, state.priors.estimated, strict=True))
    data, skipped = read_sample(options, state.file.path.parent)
    data = _transformed(data, source, options)
    start = _start(state, options, estimands) | {n: x for n, x in given.items() if n in estimands}
    source = _with_measurement(source.with_values(start), options, skipped, len(data))
    diffuse, radius = options.is_diffuse(), source.stable_radius
    if radius and radius >= 1 and not diffuse:
        problem = "admits unit roots, which an estimation from the stationary start cannot have"
        raise options.fault("qz_criterium", problem, "Set it below 1, or add diffuse_filter.")
    if radius and radius <= 1 and diffuse:  # Dynare resets it too
        source = replace(source, stable_radius=None)
    baseline = Baseline.of(source)
    if options.flag("prefilter"):
        _require_zero_means(baseline, options)
    return baseline, data, estimands


def beyond_bounds(points: pd.DataFrame, source: ModelSource) -> bool:
    """Whether any of the points lies outside the bounds of the model's priors."""
    priors = read_priors(source)
    values = points[list(priors.names)].to_numpy()
    return bool(((values < priors.lower) | (values > priors.upper)).any())


def draws_samples(options: CommandOptions, searches: bool) -> bool:
    """Whether Dynare reports on draws. Only its slice sampler can do without a mode."""
    method = options.text("posterior_sampler_options.posterior_sampling_method")
    can_start = searches or bool(options.text("mode_file")) or method == "slice"
    return can_start and (options.text("mh_replic") != "0" or options.flag("load_mh_file"))


def _check(state: State, options: CommandOptions) -> None:
    if state.priors.fault:
        raise ModelError(state.priors.fault)
    if not state.declared.observed:
        raise ModelError(f"{options.command.place}: estimation needs a varobs statement.")
    path, kinds = state.file.path, state.declared.kinds
    script = path.with_name(f"{path.stem}_prior_restrictions.m")
    if script.is_file() or "dsge_prior_weight" in kinds:
        cause = script.name if script.is_file() else "the parameter dsge_prior_weight"
        raise ModelError(
            f"{options.command.place}: in Dynare, {cause} changes the posterior, which is not "
            "supported. Remove it, or run this file in Dynare."
        )
    for pair in state.shocks.typed_as_covariances:
        moves = any(("stderr", name) in state.priors.estimated for name in pair)
        if (
            moves
            and state.shocks.covariances[pair].value
            and ("corr", *pair) not in state.priors.estimated
        ):
            raise ModelError(
                f"{state.shocks.covariances[pair].place}: Dynare would hold this covariance while "
                "the variances move, and we hold correlations. Write it with 'corr' instead."
            )


def _require_zero_means(baseline: Baseline, options: CommandOptions) -> None:
    observables = baseline.source.observables
    levels, at_zero = baseline.steady_state, float(options.flag("loglinear"))
    if names := [name for name in observables if abs(levels[name] - at_zero) > 1e-9]:
        problem = f"demeans the data, but the model gives {listing(names)} a mean. Remove one"
        raise options.fault("prefilter", problem)


def _start(
    state: State, options: CommandOptions, estimands: Mapping[str, Estimand]
) -> dict[str, float]:
    """The mode file; or the initial values, then the calibration if asked for, then prior means."""
    if options.text("mode_file"):
        kinds = state.declared.kinds
        order = [("stderr", "shock"), ("stderr", "variable"), ("corr", "shock")]

        def rank(name: str) -> int:
            kind = estimands[name][0], kinds[estimands[name][1]]
            return order.index(kind) if kind in order else len(order)

        names = sorted(estimands, key=rank)
        labels = [
            f"corr {', '.join(rest)}" if kind == "corr" else rest[0]
            for kind, *rest in map(estimands.__getitem__, names)
        ]
        return dict(zip(names, read_mode(options, state.file.path.parent, labels), strict=True))
    starts = {
        name: prior.initial if state.priors.use_calibration else prior.start()
        for name, prior in zip(estimands, state.priors.estimated.values(), strict=True)
    }
    return {name: value for name, value in starts.items() if value is not None}


def _transformed(data: pd.DataFrame, source: ModelSource, options: CommandOptions) -> pd.DataFrame:
    name = data.attrs.get("source", "the data")
    columns = match_names(list(source.observables), list(data.columns), name)
    if missing := [observable for observable in source.observables if observable not in columns]:
        raise DataError(
            f"{name} has no column for {listing(missing)}. It has {listing(data.columns, 20)}."
        )
    frame = pd.DataFrame({observable: data[column] for observable, column in columns.items()})
    if options.flag("loglinear") and not options.flag("logdata"):
        if negative := list(frame.columns[(frame <= 0).any()]):
            raise options.fault(
                "loglinear", f"needs positive data, or logdata: see {listing(negative)}"
            )
        frame = frame.apply(np.log)
    if options.flag("prefilter"):
        frame = frame - frame.mean()
    frame.attrs["source"] = name
    return frame


def _with_measurement(
    source: ModelSource, options: CommandOptions, skipped: int, periods: int
) -> ModelSource:
    """The observables as Dynare compares them with the data.

    Its trends count from the first row of the file, and are demeaned along with the data.
    """
    observables = {}
    for name, entry in source.observables.items():
        formula = (
            Call("log", (entry.expression,)) if options.flag("loglinear") else entry.expression
        )
        offset = -(periods + 1) / 2 if options.flag("prefilter") else skipped
        if offset and (trend := source.observable_trends.get(name)):
            formula = binary(formula, "+", binary(Number(offset), "*", trend.expression))
        observables[name] = Entry(formula, entry.place)
    return replace(source, observables=observables)


def read_sample(options: CommandOptions, folder: Path) -> tuple[pd.DataFrame, int]:
    """The rows that `first_obs` and `nobs` choose, and how many come before them."""
    data = _read(_find(options, "datafile", folder, _SUFFIXES), options)
    first = options.text("first_obs")
    if re.search("[A-Za-z]", first):
        start = int(
            data.index.get_indexer([period_in(data.index, first.upper().removesuffix("Y"))])[0]
        )
    else:
        start = options.whole("first_obs", 1) - 1
    if not 0 <= start < len(data):
        raise options.fault("first_obs", f"is outside the data, which have {len(data)} rows")
    length = options.whole("nobs", len(data) - start)
    if (left := options.settings.get("nobs")) and left.sample:
        length = len(read_sample(replace(options, settings=left.sample), folder)[0])
        if length > len(data) - start:
            raise left.fault(
                f"stays at {length}, the length of its sample, and only {len(data) - start} rows "
                f"are left for the estimation on line {options.command.place.line}",
                "Give that its own nobs.",
            )
    if not 0 < length <= len(data) - start:
        raise options.fault(
            "nobs", f"must be from 1 to {len(data) - start}, the rows that are left"
        )
    return data.iloc[start : start + length], start


def read_mode(options: CommandOptions, folder: Path, names: list[str]) -> list[float]:
    """The values in `mode_file`, for parameters under the names that Dynare gives them."""
    import scipy.io

    path = _find(options, "mode_file", folder, ("", ".mat"))
    with reading_as("a mode file", str(path)):
        saved = scipy.io.loadmat(path, variable_names=["xparam1", "parameter_names"])
        values = np.asarray(saved.get("xparam1", []), dtype=float).ravel().tolist()
        labels = [str(np.ravel(label)[0]) for label in np.ravel(saved.get("parameter_names", []))]
    if labels == names or (not labels and len(values) == len(names)):
        return [float(value) for value in values]
    by_name = dict(zip(labels, values, strict=False))
    if missing := [name for name in names if name not in by_name]:
        raise DataError(
            f"{path} holds {len(values)} values, and none for {listing(missing)}. "
            "Remove the option mode_file, and let mode_compute search."
        )
    return [by_name[name] for name in names]


def _find(options: CommandOptions, option: str, folder: Path, suffixes: tuple[str, ...]) -> Path:
    name = options.text(option).replace("\\", "/")
    if not name:
        raise options.fault(option, f"is missing. Add {option}='NAME'")
    found = [path for suffix in suffixes if (path := folder / f"{name[:200]}{suffix}").is_file()]
    if not found:
        raise DataError(f"{options.command.place}: there is no {option} '{name}' in '{folder}'.")
    if len(found) > 1 and found[0].name != Path(name).name:
        raise DataError(
            f"{options.command.place}: {option}={name} could be {listing(p.name for p in found)}. "
            f"Write {option}='{name}{found[0].suffix}', or the one that you mean."
        )
    return found[0]


def _read(path: Path, options: CommandOptions) -> pd.DataFrame:
    is_workbook = path.suffix.lower() in (".xls", ".xlsx")
    sheet, cells = options.text("xls_sheet") or None, options.text("xls_range").upper()
    reading = Reading(sheet if is_workbook else None)
    if not cells or not is_workbook:
        return read_series(path, sheet=reading.sheet)
    if not (corners := _RANGE.fullmatch(cells)):
        raise options.fault("xls_range", "must be a range of cells, such as B2:D200")
    grid = load_grid(DataFile(str(path), reading))
    rows = (int(corners[2]) <= grid.lines) & (grid.lines <= int(corners[4]))
    codes = grid.codes[rows, _column(corners[1]) - 1 : _column(corners[3])]
    if not codes.size:
        raise options.fault("xls_range", f"holds no cell of {path}")
    frame = read_contents(replace(grid, codes=codes, lines=grid.lines[rows]), reading).frame
    frame.attrs["source"] = f"{path}, cells {cells}"
    return frame


def _column(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters)))


def check_unit_roots(baseline: Baseline, options: Options, moves: bool) -> None:
    """Dynare starts every root above 2 - qz_criterium diffusely, and we only the unit roots."""
    radius = baseline.source.stable_radius
    if radius is None or radius <= STABLE_RADIUS:
        return
    moduli = np.abs(solve(baseline).roots)
    if moves or ((2 - radius < moduli) & (moduli <= UNIT_RADIUS)).any():
        problem = f"would make roots above {2 - radius:g} diffuse, which is not supported"
        raise options.fault("qz_criterium", problem, "Remove it before the estimation.")


def revealing_terms(baseline: Baseline, data: pd.DataFrame, options: Options) -> float:
    """Dynare's log likelihood less ours, which conditions on the data that reveal unit roots.

    Each such datum adds -(log 2π + log F)/2. F is its forecast variance if the first period's
    state, in the variables' own units, has unit variance along each unit root and none otherwise.
    """
    solved = solve(baseline)
    space = solved.observables
    units = linearization_of(baseline.system, "all").state_units(solved.point)
    wandering = space.split()[0]
    first = (1.0 if options.flag("loglinear") else units[:, None]) * (space.transition @ wandering)
    unseen = wandering @ np.linalg.pinv(np.linalg.qr(first, mode="r"))  # in period 0
    total, presample = 0.0, options.whole("presample", 0)
    for period, present in enumerate(data.notna().to_numpy()):
        for loading in space.loading[present]:
            if (variance := (seen := loading @ unseen) @ seen) > _DIFFUSE_KALMAN_TOL:
                total -= math.log(2 * math.pi * variance) / 2 * (period >= presample)
                unseen = unseen - np.outer(unseen @ seen, seen) / variance
        unseen = space.transition @ unseen
    return total
