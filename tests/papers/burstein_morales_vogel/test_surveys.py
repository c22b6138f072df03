import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import dsge
from dsge import assignment
from dsge._papers.burstein_morales_vogel.surveys import Records


def table(text):
    return pd.read_csv(io.StringIO(text), skipinitialspace=True)


RECORDS = table("""year,group,equipment,task,sector,hours,earnings,weight,age,self_employed
    1990,a,pc,desk,bank,10,100,2,30,0
    1990,a,pc,desk,farm,20,500,1,17,0
    1990,a,hand,yard,farm,30,300,2,40,0
    1990,b,hand,desk,bank,40,200,1,50,0
    1990,b,pc,desk,bank,40,900,1,16,0
    1990,b,pc,desk,bank,40,900,1,30,1
    1990,b,pc,desk,bank,0,900,1,30,0
    1990,b,pc,,,40,900,1,30,0
    1990,b,pc,desk,bank,40,0,1,30,0""")
WAGES = table("""year,group,hours,earnings,other_earnings,weight
    1990,a,100,1000,,1
    1990,b,50,400,80,2
    1991,a,300,5000,200,1
    1991,b,100,800,0,1
    1992,b,999,999,0,1""")
TOP_CODES = table("""year,earnings,other_earnings
    1990,1000,80
    1991,4000,""")


def cells_of(result):
    return result.table.set_index(["group", "equipment", "task"])[["hours", "wage"]].T.to_dict(
        "list"
    )


def test_one_survey_is_weighted_and_its_exclusions_are_counted():
    result = assignment.build_cells(RECORDS)
    assert cells_of(result) == {
        ("a", "pc", "desk"): [40, 13],
        ("a", "hand", "yard"): [60, 13],
        ("b", "hand", "desk"): [40, 5],
    }
    assert result.notes[1].endswith(
        "4 of 9 records were used. Left out: 1 younger than 17, 1 self-employed, "
        "1 without hours or weight, 1 without task and 1 without earnings."
    )


def test_sectors_can_stand_for_tasks():
    cells = cells_of(assignment.build_cells(RECORDS, task="sector"))
    assert cells["a", "pc", "bank"] == cells["a", "pc", "farm"] == [20, 13]


def test_a_pooled_top_coded_wage_survey_gives_hours_and_wages(saved, cli):
    files = {"--wages": saved(WAGES, "march.csv"), "--top-codes": saved(TOP_CODES, "codes.csv")}
    options = [word for pair in files.items() for word in pair]
    outcome = cli("assignment", "cells", saved(RECORDS), *options, "--pool", 2, "--format", "csv")
    cells = table(outcome.out).set_index(["group", "equipment"]).sort_index()
    assert_allclose(cells["hours"], [0.6 * 200, 0.4 * 200, 0.5 * 100, 0.5 * 100])
    wages = (1500 + 6000 + 200) / 400, (2 * (400 + 120) + 800) / 200
    assert_allclose(cells["wage"], np.repeat(wages, 2))
    assert "3 records had earnings at or above a top code" in outcome.err


@pytest.mark.parametrize(
    ("records", "options", "message"),
    [
        (RECORDS.replace({"hours": {20: -9}}), {}, r"\(1990, a, pc, desk\): hours is -9"),
        (RECORDS.replace({"weight": {2: np.nan}}), {}, "weight is missing"),
        (RECORDS.assign(self_employed=2), {}, "1 for yes"),
        (RECORDS.assign(age=12), {}, "0 of 9 records"),
        (RECORDS, {"pool": 2}, "only with wages"),
        (RECORDS, {"wages": WAGES, "pool": 9}, "Cannot pool 9"),
        (RECORDS, {"wages": WAGES.query("year != 1991"), "pool": 2}, "records for 1991"),
        (RECORDS, {"wages": WAGES.replace("b", "B")}, "records of 'B'"),
        (RECORDS, {"wages": WAGES.iloc[1:]}, "group 'a' has no hours in 1990"),
        (RECORDS, {"top_codes": TOP_CODES.iloc[1:]}, "no top code for 1990"),
    ],
)
def test_bad_records_are_named(records, options, message):
    with pytest.raises(dsge.DataError, match=message):
        assignment.build_cells(records, **options)


def test_resampling_keeps_the_size_of_each_year():
    wave = np.array([2, 0, 2, 0, 0, 2, 2, 2])
    random = np.random.default_rng(0)
    times = np.array([Records(wave, wave, wave).resample(random) for _ in range(500)])
    assert (times[:, wave == 0].sum(axis=1) == 3).all()
    assert (times[:, wave == 2].sum(axis=1) == 5).all()
    assert_allclose(times.mean(axis=0), 1, atol=0.15)


def records_of(years, count, random):
    records = pd.concat([world.workers(year, count, random) for year, world in enumerate(years)])
    return records.sort_values("group")


@pytest.mark.parametrize("separate", [False, True])
def test_bootstrap_errors_match_the_spread_over_samples(worlds, separate):
    years, random = worlds(2, (2, 2, 2), theta=6.0), np.random.default_rng(0)

    def economy():
        wages = records_of(years, 500, random) if separate else None
        cells = assignment.build_cells(records_of(years, 1000, random), wages=wages)
        return assignment.fit(cells, theta=6, aggregates={"gap": "g1"})

    spread = np.std([economy().decompose()["gap"] for _ in range(25)], axis=0, ddof=1)
    intervals = economy().decompose(draws=100, level=0.99).table.loc["gap"]
    assert_allclose(intervals["std_error"][:5], spread[:5], rtol=0.5)
    truth = years[0].true_channels(years[1]).loc["g1"]
    assert truth.between(intervals["lower"][:5], intervals["upper"][:5]).all()


def test_the_bootstrap_command_follows_its_seed(worlds, saved, cli, tmp_path):
    path = saved(records_of(worlds(), 500, np.random.default_rng(0)))
    command = ["assignment", "bootstrap", path, "--draws", 20, "--only", "labor-task"]
    one, same = (cli(*command, "--format", "json").json["intervals"] for _ in range(2))
    other = cli(*command, "--format", "json", "--seed", 1, "--plot", tmp_path / "bands.svg")
    assert one == same != other.json["intervals"]
    assert max(row["std_error"] for row in one if "capital" in row["channel"]) < 1e-12


def test_thin_cells_bring_a_warning_of_bias(worlds):
    old, new = worlds(2, (8, 2, 10))
    use = np.exp(np.linspace(-0.5, 0.5, 8))[:, None, None] ** np.reshape([0, 1], (2, 1))
    old = old.but(advantage=old.advantage * use, equipment=np.array([[1], [0.5]]))
    new = new.but(advantage=old.advantage, equipment=np.array([[1], [1.5]]))
    records = records_of([old, new], 800, np.random.default_rng(0))
    economy = assignment.fit(assignment.build_cells(records))
    with pytest.warns(dsge.DsgeWarning, match="capital_productivity.*bias above one standard"):
        economy.decompose(draws=20)


@pytest.mark.filterwarnings("ignore:.*does not identify")
def test_intervals_need_records_and_enough_of_them(worlds, table_of):
    with pytest.raises(dsge.DataError, match="need the survey records"):
        assignment.fit(table_of(worlds())).decompose(draws=50)
    records = pd.concat([RECORDS, RECORDS.assign(year=1991)])
    economy = assignment.fit(assignment.build_cells(records))
    with pytest.raises(dsge.EstimationError, match="too few records.*has no hours"):
        economy.decompose(draws=50)
    with pytest.raises(dsge.EstimationError, match="level is 90"):
        economy.decompose(draws=50, level=90)
