"""Run folders: what an estimation was given, how far it has come, and what it found.

    run.json, model.yaml, data.csv   the inputs, written first
    checkpoints/000001.npz, ...      the sampler's work so far
    posterior.nc, result.json        the kept draws and the account of a finished run

A checkpoint is written whole or not at all, and never touched again. Saving one therefore costs the
same however long the run is, and reading needs no lock.
"""

import csv
import hashlib
import io
import itertools
import json
import math
import platform
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from importlib import metadata
from pathlib import Path
from typing import Any

import filelock
import numpy as np
import pandas as pd
import xarray as xr

from dsge._files import read_text, write_atomically
from dsge._version import __version__
from dsge.data import origin
from dsge.data.periods import CODES, UNDATED, frequency_of
from dsge.errors import DsgeError, EstimationError, listing, reason, warn
from dsge.estimation import inference_data
from dsge.estimation.draws import Draws
from dsge.estimation.evidence import Evidence, evidence
from dsge.estimation.posterior import Posterior, Tally
from dsge.estimation.sampling.driver import (
    TARGETS,
    Checkpoint,
    RunSettings,
    Sampler,
    sampler_for,
    settings_for,
)

FORMAT = 1
MANIFEST, MODEL, DATA = "run.json", "model.yaml", "data.csv"
CHECKPOINTS, POSTERIOR, RESULT = "checkpoints", "posterior.nc", "result.json"
_LIBRARIES = ("numpy", "scipy", "numba", "emcee")
_FILE_BYTES = 256 * 2**20
# The forked workers of a killed writer hold its lock for a moment longer.
_SECONDS_FOR_LOCK = 1.0


@dataclass(frozen=True)
class RunInputs:
    """`model` is the text of a self-contained model file, and `names` the estimated parameters."""

    model: str
    data: pd.DataFrame
    names: tuple[str, ...]
    settings: RunSettings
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


@dataclass(frozen=True)
class Run:
    """The `tally` and the `seconds` are the sampler's. Only a finished run has `evidence`."""

    inputs: RunInputs
    draws: Draws
    tally: Tally
    seconds: float
    evidence: Evidence | None = None

    @classmethod
    def finished(cls, inputs: RunInputs, sampler: Sampler, posterior: Posterior) -> "Run":
        """The run of a sampler that has stopped, with the marginal density of its draws."""
        draws = sampler.draws()
        found = Evidence() if draws.warming_up else evidence(posterior, draws, inputs.settings.seed)
        return cls(inputs, draws, sampler.last.tally, sampler.last.seconds, found)

    def groups(self) -> dict[str, xr.Dataset]:
        """The draws as ArviZ's groups."""
        statistics = {"lp": self.draws.log_posterior}
        found = inference_data.groups(self.draws.values, self.inputs.names, statistics)
        if origin.is_simulated(self.inputs.data_source):
            found["posterior"].attrs[origin.COLUMN] = origin.LABEL
        return found


def current_versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in _LIBRARIES}
    return {"dsge": __version__, "python": platform.python_version(), **libraries}


def read_run(folder: Path) -> Run:
    """A finished run, or as much as there is of one that is running or was stopped."""
    inputs = _read_inputs(folder)
    if (folder / RESULT).exists():
        return _read_result(folder, inputs)
    sampler = sampler_for(inputs.settings, inputs.names)
    _restore(sampler, folder)
    if not sampler.last.number:
        raise EstimationError(
            f"{folder} holds no draws yet. Wait for the run, or repeat its command with --resume."
        )
    return Run(inputs, sampler.draws(), sampler.last.tally, sampler.last.seconds)


@dataclass
class RunWriter:
    """The one writer of a run folder.

    It touches nothing until there is something to save, so a run that cannot start costs nothing.
    `derived` are patterns of the files that are made from the draws, and go stale with them.
    """

    folder: Path
    inputs: RunInputs
    resuming: bool
    derived: Sequence[str]
    begun: bool = False

    def restore(self, sampler: Sampler) -> None:
        """Bring a new sampler to where the run stands, if that is being resumed."""
        if self.resuming:
            _restore(sampler, self.folder)

    def save(self, checkpoint: Checkpoint) -> None:
        if not self.begun:
            self._remove(RESULT, POSTERIOR, *self.derived)
            self._remove(*_checkpoints_from(self.folder, checkpoint.number))
        self._begin()
        _write_checkpoint(self.folder, checkpoint)

    def finish(self, run: Run) -> None:
        self._begin()
        _write_result(self.folder, run)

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
    folder: Path,
    inputs: RunInputs,
    *,
    resume: bool,
    overwrite: bool,
    derived: Sequence[str] = (),
    same_posterior: Callable[[Path], bool] = lambda file: False,
) -> Iterator[RunWriter]:
    """Claim `folder`. The system releases the lock however the process ends.

    Another release may write the same model in other words: `same_posterior` judges such a file.
    """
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
    writer = RunWriter(folder, inputs, resume and is_run, derived)
    try:
        if not is_run:
            _check_foreign_files(folder, derived, overwrite)
        elif resume:
            _check_same_run(folder, inputs, same_posterior)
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


def _check_same_run(
    folder: Path, inputs: RunInputs, same_posterior: Callable[[Path], bool]
) -> None:
    saved, given = _read_manifest(folder), inputs.provenance()
    if (
        saved["versions"].get("dsge") != __version__
        and saved["model_sha256"] != given["model_sha256"]
    ):
        _unchanged(folder / MODEL, saved["model_sha256"])
        if saved["parameters"] == inputs.names and same_posterior(folder / MODEL):
            saved["model_sha256"] = given["model_sha256"]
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


def _write_checkpoint(folder: Path, checkpoint: Checkpoint) -> None:
    header = {
        **checkpoint.labels,
        "rounds": checkpoint.number,
        "seconds": checkpoint.seconds,
        "acceptance": checkpoint.acceptance,
        "tally": vars(checkpoint.tally),
    }
    stream = io.BytesIO()
    np.savez(stream, header=json.dumps(header), **dict[str, Any](checkpoint.arrays))
    write_atomically(_checkpoint_path(folder, checkpoint.number), stream.getvalue())


def _restore(sampler: Sampler, folder: Path) -> None:
    """Replay the checkpoints before the first missing or damaged one. Resuming repeats the rest."""
    for number in itertools.count(1):
        path = _checkpoint_path(folder, number)
        try:
            sampler.move_to(_read_checkpoint(path, number))
        except FileNotFoundError:
            break
        except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile) as fault:
            warn(f"{path} is damaged ({fault}). Only the rounds before it count.")
            break


def _read_checkpoint(path: Path, number: int) -> Checkpoint:
    with np.load(io.BytesIO(path.read_bytes()), allow_pickle=False) as saved:
        header = dict(json.loads(str(saved["header"])))
        arrays = {name: saved[name] for name in saved.files if name != "header"}
    if (held := header.pop("rounds")) != number:
        raise ValueError(f"it holds round {held}")
    tally = _tally_from(header.pop("tally"))
    seconds, acceptance = header.pop("seconds"), header.pop("acceptance")
    return Checkpoint(arrays, header, acceptance, number, tally, seconds)


def _checkpoint_path(folder: Path, number: int) -> Path:
    return folder / CHECKPOINTS / f"{number:06d}.npz"


def _checkpoints_from(folder: Path, number: int) -> list[str]:
    """The files of this checkpoint and later ones, last first, as paths within `folder`."""
    paths = sorted(folder.glob(f"{CHECKPOINTS}/{'[0-9]' * 6}.npz"), reverse=True)
    return [f"{CHECKPOINTS}/{path.name}" for path in paths if int(path.stem) >= number]


def _write_result(folder: Path, run: Run) -> None:
    """The record goes last: its presence says that the run is finished."""
    densities = asdict(run.evidence or Evidence())
    record = {
        "warming_up": run.draws.warming_up,
        "burn_in": run.draws.burn_in,
        "tally": vars(run.tally),
        "seconds": run.seconds,
        "acceptance": run.draws.acceptance,
        "peaks": run.draws.mode_heights,
        "evidence": {name: value for name, value in densities.items() if math.isfinite(value)},
    }
    inference_data.write(folder / POSTERIOR, run.groups())
    write_atomically(folder / RESULT, json.dumps(record, indent=2) + "\n")


def _read_result(folder: Path, inputs: RunInputs) -> Run:
    record = _read_json(folder / RESULT)
    values = inference_data.read(folder / POSTERIOR, "posterior", inputs.names)
    log_posterior = inference_data.read(folder / POSTERIOR, "sample_stats", ["lp"])[..., 0]
    try:
        draws = Draws(
            inputs.names,
            values,
            log_posterior,
            thinning=inputs.settings.thinning(len(inputs.names)),
            warming_up=bool(record["warming_up"]),
            burn_in=int(record["burn_in"]),
            acceptance=float(record["acceptance"]),
            mode_heights=tuple(map(float, record["peaks"])),
        )
        found = Evidence(**{name: float(x) for name, x in record["evidence"].items()})
        return Run(inputs, draws, _tally_from(record["tally"]), float(record["seconds"]), found)
    except (KeyError, TypeError, ValueError, AttributeError) as fault:
        raise _damaged(folder / RESULT, fault) from None


def _tally_from(record: dict[str, Any]) -> Tally:
    rejections = Counter({str(cause): int(count) for cause, count in record["rejections"].items()})
    return Tally(int(record["draws"]), int(record["likelihood_calls"]), rejections)


def _read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST
    if not path.is_file():
        what = f"it has no {MANIFEST}" if folder.is_dir() else "there is no such folder"
        raise EstimationError(f"{folder} is not a run: {what}. Name the --out of `dsge estimate`.")
    manifest = _read_json(path)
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
        raise _damaged(path, fault) from None


def _read_inputs(folder: Path) -> RunInputs:
    manifest = _read_manifest(folder)
    model = _unchanged(folder / MODEL, manifest["model_sha256"])
    text = _unchanged(folder / DATA, manifest["data_sha256"])
    try:
        data = _from_csv(text, manifest["frequency"])
    except (KeyError, ValueError) as fault:
        raise _damaged(folder / MANIFEST, fault) from None
    data.attrs["source"] = manifest["data_source"]
    return RunInputs(
        model, data, manifest["parameters"], manifest["settings"], manifest["versions"]
    )


def _read_json(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(read_text(path, limit=2**20, error=EstimationError)))
    except (ValueError, TypeError, RecursionError) as fault:
        raise _damaged(path, fault) from None


def _damaged(path: Path, fault: Exception) -> EstimationError:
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
