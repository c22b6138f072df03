"""One file per round, written whole or not at all and never touched again.

Saving a round therefore costs the same however long the run is, and reading needs no lock.
"""

import io
import itertools
import json
import zipfile
from collections import Counter
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from dsge._files import write_atomically
from dsge.errors import warn
from dsge.estimation.posterior import Tally
from dsge.estimation.sampling.rounds import Draws, Ensemble, History, Position, Round, Stage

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
