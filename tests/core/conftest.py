import textwrap

import pytest

import dsge


@pytest.fixture
def write(tmp_path):
    def save(text, name="model.yaml"):
        path = tmp_path / name
        path.write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
        return path

    return save


@pytest.fixture
def model_from(write):
    return lambda text: dsge.load(write(text))


@pytest.fixture
def growth_text():
    """Log utility and full depreciation: a share alpha*beta of output is saved."""
    return textwrap.dedent(
        """\
        parameters:
          alpha: 0.3
          beta: 0.95
          rho: 0.7
        variables: [y, c, k, a]
        shocks: {e: 0.01}
        equations:
          euler: 1/c = beta*alpha*y(+1)/(c(+1)*k)
          output: y = a*k(-1)^alpha
          resources: k = y - c
          technology: log(a) = rho*log(a(-1)) + e
        """
    )
