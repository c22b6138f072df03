import io

import numpy as np
import pandas as pd
import pytest

from dsge import assignment
from dsge._papers.burstein_morales_vogel import replication as paper
from dsge._papers.burstein_morales_vogel import simulation as simulated
from dsge._papers.burstein_morales_vogel.model import solve_levels
from dsge.data.origin import SHIPPED

pytestmark = pytest.mark.filterwarnings("ignore::dsge.DsgeWarning")


def test_the_shipped_files_are_what_the_code_simulates():
    for stem, table in simulated.tables().items():
        made = pd.read_csv(io.StringIO(table.to_csv(index=False)))
        pd.testing.assert_frame_equal(pd.read_csv(SHIPPED / f"{stem}.csv"), made)


def test_the_shipped_table_has_the_papers_size_and_reveals_its_economy():
    economy = assignment.fit("assignment-simulated")
    assert economy.tables["shares"].index.levshape == (5, 30, 2, 20)
    old, new = map(simulated.primitives, (1984, 2003))
    cheaper = type(old)(old.productivity, old.hours, old.demand, new.rental)
    before, after = (solve_levels(simulated.structure(), p).log_wage for p in (old, cheaper))
    truth = (after - before) - (after - before)[0]
    assert np.abs(economy.decompose()["capital_productivity"] - truth).max() < 0.1 * truth.max()


@pytest.fixture(scope="module")
def results():
    return paper.results(sectors="assignment-simulated")


def test_every_table_is_made_and_says_that_the_data_are_simulated(results):
    assert set(results["contents"]["status"]) == {"written"}
    assert {f"table_{number}" for number in range(1, 13)} < set(results)
    assert "simulated" in " ".join(results["contents"].notes)


@pytest.mark.parametrize(
    ("stem", "row"),
    [
        ("table_4", ["1984-2003"]),
        ("table_6", ["all"]),
        ("table_7", ["none"]),
        ("table_8", ["3.1"]),
        ("table_9", ["none", "1"]),
        ("table_12", []),
    ],
)
def test_the_baseline_is_the_same_in_every_table(results, stem, row):
    economy = assignment.fit("assignment-simulated", aggregates={"premium": "*CLG,*GTC"})
    baseline = economy.decompose()["premium"]
    table = results[stem].table.sort_index()
    ours = table.loc[(*row, "skill premium", "ours")][baseline.index]
    np.testing.assert_allclose(ours, baseline, atol=1e-12)
    printed = table.loc[(*row, "skill premium", "paper"), "task_shifters"]
    assert printed == (0.044 if stem == "table_12" else 0.119)


def test_the_descriptive_tables_show_the_simulated_economy(results):
    cells = pd.read_csv(SHIPPED / "assignment-simulated.csv").query("year == 1989")
    women = cells[cells["group"].str.startswith("female")].groupby("equipment")["hours"].sum()
    use = results["table_1"].table.loc[("women", "ours"), "1989"]
    assert use == pytest.approx(100 * women["computer"] / women.sum())
    slopes = results["table_2"].table.sort_index()["estimate"]
    row = ("labor-equipment", "education", "computer/other", "ours")
    assert slopes[row] == pytest.approx(0.32, abs=0.03)
    growth = results["table_3"].table.loc[("computer/other", "ours"), "1984-2003"]
    assert growth == pytest.approx(3.1 * 1.4 * 0.24 / 0.76, abs=0.08)


@pytest.mark.parametrize(
    ("stem", "label"),
    [
        ("fit", "1997: correlation"),
        ("figure_1", "Wage polarization, 1989 to 2003"),
        ("table_9", "skill premium"),
        ("table_10", "Autarky 2003"),
    ],
)
def test_figures_are_labelled(results, stem, label):
    assert any(axes.get_title().startswith(label) for axes in results[stem].plot().axes)


def test_cells_alone_give_tables_by_group_and_name_the_rest(worlds, table_of, saved, cli, tmp_path):
    old, new = worlds(2, (2, 2, 3))
    options = ["--data", saved(table_of([old, new])), "--out", tmp_path / "out"]
    outcome = cli("replicate", "burstein-morales-vogel", *options)
    assert outcome.code == 0, outcome.err
    for table, flag in ((2, "--groups"), (5, "--groups"), (10, "--trade"), (12, "--sectors")):
        (line,) = (line for line in outcome.err.splitlines() if f"Table {table} was skip" in line)
        assert flag in line
        assert not (tmp_path / "out" / f"table_{table}.csv").exists()
    written = pd.read_csv(tmp_path / "out" / "table_4.csv", index_col="group")
    truth = old.true_channels(new)
    np.testing.assert_allclose(written[truth.columns], truth, atol=1e-10)
