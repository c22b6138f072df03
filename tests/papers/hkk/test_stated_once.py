"""The shipped files state each sector once. Those in written_out spell out both, in format 1."""

import re
from pathlib import Path

import pandas as pd
import pytest

import dsge
from dsge.models.loading import shipped_models

MODELS = ["hkk", "hkk-statics", "hkk-published"]
WRITTEN_OUT = Path(__file__).parent / "written_out"


def figures(model):
    tables = [*model.steady_state().tables.values(), model.solve().irf(20).table]
    if model.observables:
        tables.append(dsge.log_likelihood(model, "japan").table)
    return tables


def repeated_equations(path):
    block = re.search(r"^equations:\n(.*?)^\w", path.read_text(), re.M | re.S)[1]
    equations = [re.sub(r"_[mn]\b", "_j", e) for e in re.findall(r"^  \w.*?: (.*)", block, re.M)]
    return len(equations) - len(set(equations))


@pytest.mark.filterwarnings("ignore::dsge.DsgeWarning")
@pytest.mark.parametrize("name", MODELS)
def test_names_and_numbers_are_those_of_the_model_written_out(name):
    indexed, plain = dsge.load(name), dsge.load(WRITTEN_OUT / f"{name}.yaml")
    for ours, theirs in zip(figures(indexed), figures(plain), strict=True):
        pd.testing.assert_frame_equal(ours, theirs, rtol=0, atol=1e-10)
    assert indexed.equations == plain.equations
    assert indexed._baseline.system.labels == plain._baseline.system.labels


@pytest.mark.parametrize("name", MODELS)
def test_no_equation_is_written_twice(name):
    assert repeated_equations(shipped_models()[name]) == 0
    assert repeated_equations(WRITTEN_OUT / f"{name}.yaml") > 0
