import pytest

import dsge


@pytest.fixture(scope="session")
def hkk():
    return dsge.load("hkk-statics")
