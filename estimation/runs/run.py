"""A run's kept draws and its account of itself, and reading one from a folder."""

import json
import math
from dataclasses import asdict, dataclass
from pathlib import Path

from dsge._files import write_atomically
from dsge.data import origin
from dsge.errors import EstimationError
from dsge.estimation import inference_data
from dsge.estimation.diagnostics import burn_in
from dsge.estimation.evidence import Evidence
from dsge.estimation.posterior import Tally
from dsge.estimation.runs.checkpoints import read_history, tally_from
from dsge.estimation.runs.inputs import Inputs, damaged, read_inputs, read_json
from dsge.estimation.sampling.rounds import Draws, History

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
