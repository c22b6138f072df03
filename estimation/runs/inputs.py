"""What a run was given, as the three files that begin its folder."""

import csv
import hashlib
import io
import json
import platform
from dataclasses import asdict, dataclass
from importlib import metadata
from pathlib import Path
from typing import Any

import pandas as pd

from dsge._files import read_text
from dsge._version import __version__
from dsge.data.periods import CODES, UNDATED, frequency_of
from dsge.errors import EstimationError
from dsge.estimation.sampling.settings import Settings, settings_for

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
