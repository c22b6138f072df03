import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import dsge
from dsge import assignment

GROUPS = pd.DataFrame(
    {
        "group": ["g3", "g2", "g1", "g0"],
        "education": [16, 18, 12, 12],
        "sex": ["f", "m", "f", "m"],
    }
)


@pytest.mark.parametrize(
    "definition",
    [
        "g2,g3 vs g0, g1",
        "g2,*3",
        "education>=16",
        "Education > 12 vs education=12",
        "education=16,18",
        (["g2", "g3"], ["g0", "g1"]),
    ],
)
def test_a_premium_holds_the_weights_of_its_groups_fixed(worlds, table_of, definition):
    old, new, later = worlds(3)
    economy = assignment.fit(
        table_of([old, new, later]), groups=GROUPS, aggregates={"premium": definition}
    )
    weights = old.hours / old.hours.sum() + new.hours / new.hours.sum()
    truth = old.true_channels(new)
    top, bottom = (np.average(truth.iloc[side], 0, weights[side]) for side in ([2, 3], [0, 1]))
    assert_allclose(
        economy.decompose(last=2001)["premium"][truth.columns], top - bottom, atol=1e-10
    )


def test_a_ladder_compares_each_value_with_the_lowest(worlds, table_of):
    aggregates = {"steps": "by education", "top": "g2 vs g0,g1", "sexes": "by sex"}
    table = (
        assignment.fit(table_of(worlds()), groups=GROUPS, aggregates=aggregates).decompose().table
    )
    assert list(table.index[:3]) == ["education 16/12", "education 18/12", "top"]
    assert table.index[3] in ("f/m", "m/f")
    assert_allclose(table.loc["education 18/12"], table.loc["top"])


@pytest.mark.parametrize(
    ("definition", "groups", "message"),
    [
        ("g0,g1 vs g1", None, "Both sides hold 'g1'"),
        ("g*", None, "holds every group"),
        ("x*", None, "No group matches"),
        ("g0 vs g1 vs g2", None, "two sets"),
        ("G1", None, "aggregate 'gap'.*Did you mean 'g1'"),
        ("sex=f", None, "--groups"),
        ("sex=F", GROUPS, "Did you mean 'f'"),
        ("sex>f", GROUPS, "numeric trait"),
        ("education=high", GROUPS, "holds numbers"),
        ("education>30", GROUPS, "No group matches"),
        ("educaton=12", GROUPS, "Did you mean 'education'"),
        ("by sex", GROUPS.assign(sex="f"), "same sex"),
        ("sex=f", GROUPS.assign(sex=["f", "m", None, "m"]), "no sex for 'g1'"),
        ("sex=f", GROUPS.assign(education=[16, "l8", 12, 12]), "l8"),
        ("sex=f", GROUPS.iloc[1:], "no row for the group 'g3'"),
        ("sex=f", GROUPS.assign(education=[16, None, 12, 12]), r"\(g2\): education is missing"),
    ],
)
def test_bad_aggregates_are_named(worlds, table_of, definition, groups, message):
    with pytest.raises(dsge.DataError, match=message):
        assignment.fit(table_of(worlds()), groups=groups, aggregates={"gap": definition})
