import pytest

import dsge

HEAD = "var y; varexo e; parameters rho;\n"
TAIL = "\nmodel; y = rho*y(-1) + e; end;\nshocks; var e; stderr 1; end;\nstoch_simul(order=1);\n"


@pytest.fixture
def mod(tmp_path):
    """Save a file in the test's folder, and give its path."""

    def save(text, name="model.mod"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, encoding="utf-8")
        return path

    return save


@pytest.fixture
def ar1(mod):
    """An autoregression, with the given lines from line 2 on and others after its stoch_simul."""
    return lambda lines, after="": mod(HEAD + lines + TAIL + after)


@pytest.fixture
def responses():
    """The first responses in levels, as a table for one shock."""
    return lambda path, shock="e": dsge.load(path).solve().irf(4, units="level").table.loc[shock]
