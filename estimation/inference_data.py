"""Draws as ArviZ data. No other module touches ArviZ, whose versions 0 and 1 differ.

A chain is one ensemble. Along `draw` lie the paths of its walkers, one after another, so that
ArviZ's own R-hat compares independent ensembles and its effective sizes see each path's
autocorrelation.
"""

import io
import os
import warnings
from collections.abc import Mapping, Sequence
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from types import ModuleType
from typing import Any

import numpy as np
import xarray as xr

from dsge._files import write_atomically
from dsge._version import __version__
from dsge.errors import EstimationError

DIMENSIONS = ("chain", "draw")
_CACHE_HOME = "XDG_CACHE_HOME"


def groups(
    draws: np.ndarray,
    names: Sequence[str],
    statistics: Mapping[str, np.ndarray] | None = None,
) -> dict[str, xr.Dataset]:
    """ArviZ's groups from draws (chains, steps, walkers, k) and statistics without the k."""
    parameters = {name: draws[..., column] for column, name in enumerate(names)}
    found = {"posterior": _dataset(parameters)}
    if statistics:
        found["sample_stats"] = _dataset(statistics)
    return found


def inference_data(datasets: Mapping[str, xr.Dataset]) -> Any:
    """The groups as the installed ArviZ holds them: InferenceData before 1.0, then a DataTree."""
    arviz = _import_arviz()
    if arviz.__version__.startswith("0."):
        return arviz.InferenceData(**dict[str, Any](datasets))
    return xr.DataTree.from_dict(dict(datasets))


def _import_arviz() -> ModuleType:
    """On import, 0.23 announces 1.0, and fails if it cannot note that in the user's cache."""
    with warnings.catch_warnings(action="ignore", category=FutureWarning):
        try:
            return import_module("arviz")
        except OSError:
            before = os.environ.get(_CACHE_HOME, "")
            try:
                with TemporaryDirectory() as folder:
                    os.environ[_CACHE_HOME] = folder
                    return import_module("arviz")
            finally:
                os.environ[_CACHE_HOME] = before  # Empty counts as unset.


def write(path: Path, datasets: Mapping[str, xr.Dataset]) -> None:
    """Save a netCDF file that `arviz.from_netcdf` reads, whole or not at all."""
    stream: Any = io.BytesIO()
    xr.DataTree.from_dict(dict(datasets)).to_netcdf(stream, engine="h5netcdf")
    write_atomically(path, stream.getvalue())


def read(path: Path, group: str, names: Sequence[str]) -> np.ndarray:
    """Variables of a file that `write` saved, as (chains, steps, walkers, len(names))."""
    try:
        with xr.open_dataset(io.BytesIO(path.read_bytes()), group=group, engine="h5netcdf") as data:
            values = np.stack([data[name].to_numpy() for name in names], axis=-1)
            by_walker = values.reshape(len(values), int(data.attrs["walkers"]), -1, len(names))
    except (OSError, KeyError, ValueError) as fault:
        raise EstimationError(f"{path} is damaged, or is not this run's: {fault}.") from None
    return np.ascontiguousarray(by_walker.swapaxes(1, 2))


def _dataset(variables: Mapping[str, np.ndarray]) -> xr.Dataset:
    chains, steps, walkers = next(iter(variables.values())).shape
    return xr.Dataset(
        {
            name: (DIMENSIONS, values.swapaxes(1, 2).reshape(chains, -1))
            for name, values in variables.items()
        },
        coords={"chain": np.arange(chains), "draw": np.arange(steps * walkers)},
        attrs={
            "walkers": walkers,
            "inference_library": "dsge",
            "inference_library_version": __version__,
        },
    )
