"""Statics over the draws of a run, here and on a cluster."""

import shlex

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import dsge

BAND = ["lower", "median", "upper"]


@pytest.fixture(scope="module")
def receiver():
    """x = a double rho, where rho is calibrated to x = target."""
    return dsge.Model(
        parameters={"a": 1, "double": 1, "target": 5, "rho": 1, "z": 0},
        variables=["x", "y"],
        equations=["log(x) = log(a*double*rho)", "y = y(-1)/2 + (a + z)*double/2"],
        calibration={"rho": "x = target"},
    )


def test_names_are_matched_and_the_model_is_calibrated_again(receiver, run):
    result = dsge.sweep(receiver, a=[3, 2], **run.options)
    assert_allclose(result.table.loc[(2, "x"), BAND], 10)
    assert_allclose(result.table.loc[(3, "y"), BAND], run.band(6 * run.rho))
    assert_allclose(result.tables["sweep"]["y"], [3, 2])
    record = result.to_dict()
    assert (record["matched"], record["unmatched"]) == (["double"], ["sd_e"])
    assert record["calibrated"] == ["rho"] and "No match in this model: sd_e." in result.notes
    assert result.plot().axes[0].collections


def test_each_draw_moves_from_its_own_value(receiver, run):
    bands = dsge.sweep(receiver, double=[0.1, 1.2, 4], a=[1], **run.options).table
    for value in (0.1, 1.2, 4):
        assert_allclose(bands.loc[("double", value, "x"), BAND], run.band(2.5 * value / run.rho))


def test_a_formula_gives_way_only_where_it_disagrees(run):
    def model(formula):
        parameters = {"rho": 0.5, "double": formula}
        return dsge.Model(parameters=parameters, variables=["x"], equations=["x = double"])

    agreeing = dsge.sweep(model("rho + rho"), rho=[2], **run.options)
    assert_allclose(agreeing.table.loc[(2, "x"), BAND], 4)
    differing = dsge.sweep(model("3*rho"), rho=[2], **run.options)
    assert_allclose(differing.table.loc[(2, "x"), BAND], run.band(2 * run.rho))
    assert "Taken in place of their formulas: double." in differing.notes
    kept = dsge.sweep(model("2*rho").with_parameters(double=7), rho=[2], **run.options)
    assert_allclose(kept.table.loc[(2, "x"), BAND], 7)


def test_a_run_that_gives_nothing_is_refused(receiver, run):
    with pytest.raises(dsge.ModelError, match="gives nothing"):
        dsge.sweep(receiver.with_parameters(double=2), a=[1], **run.options)


def test_bands_end_where_most_draws_do(run):
    model = dsge.Model(
        parameters={"rho": 0.6, "a": 0}, variables=["x"], equations=["x^2 = rho - a"]
    )
    cuts = np.quantile(run.rho, [0.2, 0.8])
    result = dsge.sweep(model, a=cuts, **run.options)
    assert result["draws"].tolist() == [80, 20] and "at worst 20 have one" in str(result)
    assert_allclose(result.table.iloc[0][BAND], run.band(np.sqrt(np.sort(run.rho)[20:] - cuts[0])))
    assert result.table.iloc[1][BAND].isna().all()


def test_every_kind_of_question_has_bands(receiver, run):
    double = 2 * run.rho
    questions = [
        (dsge.elasticities(receiver, "a", **run.options), ("a", "y"), np.ones(100)),
        (dsge.scenario(receiver, by={"double": 1}, **run.options), ("all", "y"), 100 / double),
        (dsge.invert(receiver, "a", to={"y": 3}, **run.options), ("value", "a"), 3 / double),
        (
            dsge.transition(receiver, double=2, periods=1, **run.options),
            (1, "y"),
            100 / double - 50,
        ),
        (
            dsge.sweep(receiver, a=[1, 2], z=[0, 1], grid=True, **run.options),
            (2, 1, "y"),
            3 * double,
        ),
    ]
    for result, row, truth in questions:
        assert_allclose(result.table.loc[row, BAND], run.band(truth), err_msg=result.title)
        assert result.plot().legends


def test_the_command_reads_a_saved_run(receiver, run, cli, tmp_path):
    file = receiver.save(tmp_path / "model.yaml")
    arguments = shlex.split("a --from 3 --to 3 --points 1 --variable y --draws 100 --format json")
    [band] = cli("sweep", file, *arguments, "--run", run.folder).json["bands"]
    assert_allclose([band[key] for key in BAND], run.band(6 * run.rho))


def test_a_cluster_and_several_cores_give_the_same_numbers(receiver, run):
    from distributed import Client, LocalCluster

    options = {**run.options, "a": np.linspace(0.5, 2, 5), "z": [0, 1]}
    alone = dsge.sweep(receiver, **options)
    forked = dsge.sweep(receiver, **{**options, "jobs": 2})
    settings = {"n_workers": 1, "threads_per_worker": 1, "host": "127.0.0.1"}
    with (
        LocalCluster(dashboard_address="127.0.0.1:0", **settings) as cluster,
        Client(cluster) as client,
    ):
        far = dsge.sweep(receiver, **options, scheduler=client)
        assert cluster.scheduler.n_tasks > 0
    for other in (forked, far):
        for name, table in alone.tables.items():
            assert_frame_equal(other.tables[name], table, check_exact=True)
