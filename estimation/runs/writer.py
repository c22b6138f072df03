"""The one writer of a run folder."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path

import filelock

from dsge._files import write_atomically
from dsge.errors import DsgeError, EstimationError, listing, reason, warn
from dsge.estimation.runs.checkpoints import CHECKPOINTS, read_history, rounds_from, save_round
from dsge.estimation.runs.inputs import DATA, MANIFEST, MODEL, Inputs, read_manifest
from dsge.estimation.runs.run import POSTERIOR, RESULT, Run, write_result
from dsge.estimation.sampling.rounds import History, Round
from dsge.estimation.sampling.settings import TARGETS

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
