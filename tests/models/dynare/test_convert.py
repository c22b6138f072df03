from pathlib import Path

import pytest
from numpy.testing import assert_allclose

import dsge
from dsge.estimation.priors import read_priors

FILES = Path(__file__).parent / "files"

pytestmark = pytest.mark.filterwarnings("ignore::dsge.DsgeWarning")


def responses(model):
    return model.solve().irf(8, units="level").table


@pytest.mark.parametrize("name", ["features", "growing"])
def test_to_yaml_and_on_to_mod_keeps_the_responses(tmp_path, name):
    model = dsge.load(FILES / f"{name}.mod")
    dsge.convert(model, tmp_path / "a.yaml")
    dsge.convert(tmp_path / "a.yaml", tmp_path / "b.mod")
    for file in ("a.yaml", "b.mod"):
        again = responses(dsge.load(tmp_path / file))
        assert_allclose(again[model.variables], responses(model), atol=1e-12)


@pytest.mark.parametrize("closed_form", [{}, {"y": "b"}])
def test_derived_parameters_still_follow_after_a_round_trip(tmp_path, closed_form):
    keys = {"variables": ["y"], "shocks": {"e": "a"}, "equations": ["y = b*exp(e)"]}
    model = dsge.Model(parameters={"a": 1, "b": "2*a"}, steady_state=closed_form, **keys)
    assert "sizes of e are numbers" in dsge.convert(model, tmp_path / "a.mod").notes[0]
    assert dsge.load(tmp_path / "a.mod").with_parameters(a=3).steady_state()["y"] == 6


def test_priors_survive_and_changes_are_noted(tmp_path):
    model = dsge.load(FILES / "awkward.yaml")
    notes = " ".join(dsge.convert(model, tmp_path / "my model.mod").notes)
    for words in ("λ is lambda", "order is order1", "x is x_2", "were calibrated", "Rename it"):
        assert words in notes
    ours, back = (
        read_priors(m._baseline.source) for m in (model, dsge.load(tmp_path / "my model.mod"))
    )
    for mine, theirs in zip(ours.marginals, back.marginals, strict=True):
        assert (mine.distribution, mine.lower, mine.upper) == (
            theirs.distribution,
            theirs.lower,
            theirs.upper,
        )


def test_the_command_takes_values_and_keeps_existing_files(cli, tmp_path):
    out = tmp_path / "rbc.mod"
    assert cli("convert", "rbc", out, "--set", "beta=0.9").code == 0
    assert "--overwrite" in cli("convert", "rbc", out).err
    assert dsge.load(out).parameters["beta"] == 0.9
    assert cli("convert", "rbc", out, "--overwrite").code == 0
    assert "end it in .yaml or .mod" in cli("convert", "rbc", tmp_path / "rbc.txt").err
