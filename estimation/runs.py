"""Run folders: what an estimation was given, how far it has come, and what it found."""

import csv
import hashlib
import io
import itertools
import json
import math
import platform
import zipfile
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, fields
from importlib import metadata
from pathlib import Path
from typing import Any

import filelock
import numpy as np
import pandas as pd

from dsge._files import read_text, write_atomically
from dsge._version import __version__
from dsge.data import origin
from dsge.data.periods import CODES, UNDATED, frequency_of
from dsge.errors import DsgeError, EstimationError, listing, reason, warn
from dsge.estimation import inference_data
from dsge.estimation.diagnostics import burn_in
from dsge.estimation.evidence import Evidence
from dsge.estimation.posterior import Tally
from dsge.estimation.sampling.rounds import Draws, Ensemble, History, Position, Round, Stage
from dsge.estimation.sampling.settings import TARGETS, Settings, settings_for

FORMAT = 1
MANIFEST, MODEL, DATA = "run.json", "model.yaml", "data.csv"
_LIBRARIES = ("numpy", "scipy", "numba", "emcee")
_FILE_BYTES = 256 * 2**20


@dataclass(frozen=True)
class Inputs:
    """`model` is the text of a self-contained model file, and `names` the estimated parameters."""

    model: str
    data: pd.DataFrame
    names: tuple[str, ...]
    settings: Settings
    versions: dict[str, str]

    @property
    def data_source(self) -> str:
        return str(self.data.attrs.get("source", ""))

    def provenance(self) -> dict[str, Any]:
        return {
            "versions": self.versions,
            "seed": self.settings.seed,
            "model_sha256": _digest(self.model),
            "data_sha256": _digest(_as_csv(self.data)),
            "data_source": self.data_source,
        }

    def files(self) -> dict[str, str]:
        """Texts by file name, the manifest first: it marks the folder as a run's."""
        manifest = {
            "format": FORMAT,
            **self.provenance(),
            "frequency": frequency_of(self.data.index),
            "parameters": self.names,
            "settings": asdict(self.settings),
        }
        return {
            MANIFEST: json.dumps(manifest, indent=2) + "\n",
            MODEL: self.model,
            DATA: _as_csv(self.data),
        }


def current_versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in _LIBRARIES}
    return {"dsge": __version__, "python": platform.python_version(), **libraries}


def read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST
    if not path.is_file():
        what = f"it has no {MANIFEST}" if folder.is_dir() else "there is no such folder"
        raise EstimationError(f"{folder} is not a run: {what}. Name the --out of `dsge estimate`.")
    manifest = read_json(path)
    if manifest.get("format") != FORMAT:
        raise EstimationError(
            f"{path} is in format {manifest.get('format')!r}, and this dsge reads format {FORMAT}. "
            "Use the version of dsge that wrote it."
        )
    try:
        texts = ("model_sha256", "data_sha256", "data_source", "frequency")
        return {
            **{key: str(manifest[key]) for key in texts},
            "versions": {str(name): str(text) for name, text in manifest["versions"].items()},
            "parameters": tuple(map(str, manifest["parameters"])),
            "settings": settings_for(len(manifest["parameters"]), **manifest["settings"]),
        }
    except (KeyError, TypeError, AttributeError, EstimationError) as fault:
        raise damaged(path, fault) from None


def read_inputs(folder: Path) -> Inputs:
    manifest = read_manifest(folder)
    model = _unchanged(folder / MODEL, manifest["model_sha256"])
    text = _unchanged(folder / DATA, manifest["data_sha256"])
    try:
        data = _from_csv(text, manifest["frequency"])
    except (KeyError, ValueError) as fault:
        raise damaged(folder / MANIFEST, fault) from None
    data.attrs["source"] = manifest["data_source"]
    return Inputs(model, data, manifest["parameters"], manifest["settings"], manifest["versions"])


def read_json(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(read_text(path, limit=2**20, error=EstimationError)))
    except (ValueError, TypeError, RecursionError) as fault:
        raise damaged(path, fault) from None


def damaged(path: Path, fault: Exception) -> EstimationError:
    detail = f"it lacks {fault}" if isinstance(fault, KeyError) else str(fault).rstrip(".")
    return EstimationError(f"{path} is damaged ({detail}). Restore it, or estimate again.")


def _unchanged(path: Path, digest: str) -> str:
    text = read_text(path, limit=_FILE_BYTES, error=EstimationError)
    if _digest(text) != digest:
        raise EstimationError(
            f"{path} was changed after the run began, so the draws no longer belong to it. Undo "
            "the change, or repeat the original command with --resume, which restores the file."
        )
    return text


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _as_csv(data: pd.DataFrame) -> str:
    return data.to_csv(index_label="period", lineterminator="\n")


def _from_csv(text: str, frequency: str) -> pd.DataFrame:
    header, *rows = csv.reader(io.StringIO(text))
    labels = [row[0] for row in rows]
    if frequency == UNDATED:
        index = pd.Index(list(map(int, labels)), name="period")
    else:
        index = pd.PeriodIndex(labels, freq=CODES[frequency], name="period")
    values = [[float(cell or "nan") for cell in row[1:]] for row in rows]
    return pd.DataFrame(values, index=index, columns=header[1:])


POSTERIOR, RESULT = "posterior.nc", "result.json"


@dataclass(frozen=True)
class Run:
    """`draws` follow the `burn_in` stored steps. Only a finished run has `evidence`."""

    inputs: Inputs
    draws: Draws
    warming_up: bool
    burn_in: int
    tally: Tally
    seconds: float
    acceptance: float
    peaks: tuple[float, ...]
    evidence: Evidence | None = None

    @classmethod
    def so_far(cls, inputs: Inputs, history: History) -> "Run":
        draws, position = history.draws(), history.position
        cut = burn_in(draws.values, draws.log_posterior)
        return cls(
            inputs,
            draws.after(cut),
            warming_up=not history.sampling_rounds,
            burn_in=cut,
            tally=position.tally,
            seconds=position.seconds,
            acceptance=position.acceptance,
            peaks=history.peaks,
        )

    def groups(self) -> dict:
        statistics = {"lp": self.draws.log_posterior}
        found = inference_data.groups(self.draws.values, self.inputs.names, statistics)
        if origin.is_simulated(self.inputs.data_source):
            found["posterior"].attrs[origin.COLUMN] = origin.LABEL
        return found


def write_result(folder: Path, run: Run) -> None:
    """The record goes last: its presence says that the run is finished."""
    evidence = asdict(run.evidence or Evidence())
    record = {
        "warming_up": run.warming_up,
        "burn_in": run.burn_in,
        "tally": vars(run.tally),
        "seconds": run.seconds,
        "acceptance": run.acceptance,
        "peaks": run.peaks,
        "evidence": {name: value for name, value in evidence.items() if math.isfinite(value)},
    }
    inference_data.write(folder / POSTERIOR, run.groups())
    write_atomically(folder / RESULT, json.dumps(record, indent=2) + "\n")


def read_run(folder: Path) -> Run:
    """A finished run, or as much as there is of one that is running or was stopped."""
    inputs = read_inputs(folder)
    if (folder / RESULT).exists():
        return _finished(folder, inputs)
    history = read_history(folder)
    if not history.position.rounds:
        raise EstimationError(
            f"{folder} holds no draws yet. Wait for the run, or repeat its command with --resume."
        )
    return Run.so_far(inputs, history)


def _finished(folder: Path, inputs: Inputs) -> Run:
    record = read_json(folder / RESULT)
    values = inference_data.read(folder / POSTERIOR, "posterior", inputs.names)
    log_posterior = inference_data.read(folder / POSTERIOR, "sample_stats", ["lp"])[..., 0]
    try:
        return Run(
            inputs,
            Draws(values, log_posterior),
            warming_up=bool(record["warming_up"]),
            burn_in=int(record["burn_in"]),
            tally=tally_from(record["tally"]),
            seconds=float(record["seconds"]),
            acceptance=float(record["acceptance"]),
            peaks=tuple(map(float, record["peaks"])),
            evidence=Evidence(**{name: float(x) for name, x in record["evidence"].items()}),
        )
    except (KeyError, TypeError, ValueError, AttributeError) as fault:
        raise damaged(folder / RESULT, fault) from None


# The forked workers of a killed writer hold its lock for a moment longer.
_SECONDS_FOR_LOCK = 1.0


@dataclass
class Writer:
    """Touches nothing until there is something to save, so a run that cannot start costs nothing.

    `derived` are patterns of the files that are made from the draws, and go stale with them.
    """

    folder: Path
    inputs: Inputs
    resuming: bool
    derived: Sequence[str]
    begun: bool = False

    def history(self) -> History:
        return read_history(self.folder) if self.resuming else History()

    def save(self, finished: Round) -> None:
        if not self.begun:
            self._remove(RESULT, POSTERIOR, *self.derived)
            self._remove(*rounds_from(self.folder, finished.position.rounds))
        self._begin()
        save_round(self.folder, finished)

    def finish(self, run: Run) -> None:
        self._begin()
        write_result(self.folder, run)

    def _begin(self) -> None:
        if self.begun:
            return
        self.begun = True
        self._remove(".*.part", f"{CHECKPOINTS}/.*.part")
        for name, text in self.inputs.files().items():
            write_atomically(self.folder / name, text)

    def _remove(self, *patterns: str) -> None:
        for path in [path for pattern in patterns for path in self.folder.glob(pattern)]:
            try:
                path.unlink()
            except OSError as fault:
                raise EstimationError(f"Cannot remove {path}: {reason(fault)}.") from None


@contextmanager
def writing(
    folder: Path, inputs: Inputs, *, resume: bool, overwrite: bool, derived: Sequence[str] = ()
) -> Iterator[Writer]:
    """Claim `folder`. The system releases the lock however the process ends."""
    if resume and overwrite:
        raise EstimationError("--resume keeps a run and --overwrite discards it. Choose one.")
    if folder.is_file():
        raise EstimationError(f"{folder} is a file. Name a folder.")
    lock = filelock.FileLock(folder / ".lock")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=_SECONDS_FOR_LOCK)
    except filelock.Timeout:
        raise EstimationError(
            f"Another estimation is writing to {folder}. Wait for it, or follow it with: "
            f"dsge summary {folder}"
        ) from None
    except OSError as fault:
        raise EstimationError(f"Cannot write to {folder}: {reason(fault)}.") from None
    is_run = (folder / MANIFEST).exists()
    writer = Writer(folder, inputs, resume and is_run, derived)
    try:
        if not is_run:
            _check_foreign_files(folder, derived, overwrite)
        elif resume:
            _check_same_run(folder, inputs)
        elif not overwrite:
            raise EstimationError(
                f"{folder} already holds a run. Continue it with --resume, replace it with "
                "--overwrite, or name another folder."
            )
        yield writer
    except DsgeError as fault:
        if not writer.begun:
            raise
        advice = "What was saved is safe: mend that, and repeat the command with --resume."
        raise EstimationError(f"{fault} {advice}") from None
    finally:
        lock.release()


def _check_foreign_files(folder: Path, derived: Sequence[str], overwrite: bool) -> None:
    # A model or data file that is not a run's may be the user's only copy: never replace it.
    patterns = [MODEL, DATA, *(() if overwrite else (POSTERIOR, RESULT, CHECKPOINTS, *derived))]
    if found := [path.name for pattern in patterns for path in folder.glob(pattern)]:
        raise EstimationError(
            f"{folder} is not a run, but holds {listing(found)}, which a run would write over. "
            "Name another folder."
        )


def _check_same_run(folder: Path, inputs: Inputs) -> None:
    saved, given = read_manifest(folder), inputs.provenance()
    changes = [
        f"the {what} (compare {folder / name})"
        for what, name in (("model", MODEL), ("data", DATA))
        if saved[f"{what}_sha256"] != given[f"{what}_sha256"]
    ]
    before = asdict(saved["settings"])
    changes += [
        f"{name} (it was {before[name]}, not {value})"
        for name, value in asdict(inputs.settings).items()
        if name not in TARGETS and before[name] != value
    ]
    if changes:
        raise EstimationError(
            f"Cannot resume {folder}, because {listing(changes)} changed since it began. Repeat "
            "the original command with --resume, or start afresh in another folder."
        )
    if moved := [
        name for name, now in inputs.versions.items() if saved["versions"].get(name) != now
    ]:
        warn(
            f"{folder} was begun with another version of {listing(moved)}. The draws stay valid, "
            "but may differ from those of an unbroken run."
        )


# JOINED: One file per round, written whole or not at all and never touched again.
#
# Saving a round therefore costs the same however long the run is, and reading needs no lock.


CHECKPOINTS = "checkpoints"
_FIELDS = [field.name for field in fields(Ensemble)]


def save_round(folder: Path, finished: Round) -> None:
    position = finished.position
    header = {
        "stage": finished.stage,
        "next_stage": position.next_stage,
        "rounds": position.rounds,
        "seconds": position.seconds,
        "acceptance": position.acceptance,
        "tally": vars(position.tally),
    }
    arrays: dict[str, Any] = {
        name: [getattr(ensemble, name) for ensemble in position.ensembles] for name in _FIELDS
    }
    stream = io.BytesIO()
    np.savez(stream, header=json.dumps(header), **vars(finished.draws), **arrays)
    write_atomically(_path(folder, position.rounds), stream.getvalue())


def read_history(folder: Path) -> History:
    """The rounds up to the first that is missing or damaged. A resumed run repeats the rest."""
    history = History()
    for number in itertools.count(1):
        try:
            history.add(_read_round(_path(folder, number), number))
        except FileNotFoundError:
            break
        except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile) as fault:
            warn(f"{_path(folder, number)} is damaged ({fault}). Only the rounds before it count.")
            break
    return history


def rounds_from(folder: Path, number: int) -> list[str]:
    """The files of this round and later ones, last first, as paths within `folder`."""
    paths = sorted(folder.glob(f"{CHECKPOINTS}/{'[0-9]' * 6}.npz"), reverse=True)
    return [f"{CHECKPOINTS}/{path.name}" for path in paths if int(path.stem) >= number]


def tally_from(record: dict[str, Any]) -> Tally:
    rejections = Counter({str(cause): int(count) for cause, count in record["rejections"].items()})
    return Tally(int(record["draws"]), int(record["likelihood_calls"]), rejections)


def _read_round(path: Path, number: int) -> Round:
    with np.load(io.BytesIO(path.read_bytes()), allow_pickle=False) as saved:
        header = json.loads(str(saved["header"]))
        by_chain = zip(*(saved[name] for name in _FIELDS), strict=True)
        ensembles = tuple(Ensemble(*values) for values in by_chain)
        draws = Draws(saved["values"], saved["log_posterior"])
    if header["rounds"] != number:
        raise ValueError(f"it holds round {header['rounds']}")
    position = Position(
        rounds=number,
        next_stage=Stage(header["next_stage"]),
        ensembles=ensembles,
        tally=tally_from(header["tally"]),
        seconds=header["seconds"],
        acceptance=header["acceptance"],
    )
    return Round(Stage(header["stage"]), position, draws)


def _path(folder: Path, number: int) -> Path:
    return folder / CHECKPOINTS / f"{number:06d}.npz"
