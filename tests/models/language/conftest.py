import pytest
from numpy.testing import assert_allclose

import dsge


@pytest.fixture
def same(write):
    """Assert that a model has the steady state and responses of one written out by hand."""

    def check(model, by_hand, **values):
        ours, theirs = (
            (m if isinstance(m, dsge.Model) else dsge.load(write(m))).with_parameters(values)
            for m in (model, by_hand)
        )
        got, wanted = (m.solve().irf(12, units="level") for m in (ours, theirs))
        names = list(wanted.table.columns)
        assert wanted.table.abs().to_numpy().max() > 1e-4
        assert_allclose(got.table[names], wanted.table, rtol=0, atol=1e-9)
        levels = [[result.to_dict()["steady_state"][n] for n in names] for result in (got, wanted)]
        assert_allclose(*levels, rtol=1e-9, atol=1e-11)
        return ours

    return check
