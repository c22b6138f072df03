"""A model in dollars has the responses and the likelihood of the same model in units near 1."""

import numpy as np
import pandas as pd
import pytest

import dsge

RAMSEY = """
parameters: {scale: 1}
variables: [y, c, k, lam]
shocks: {e: 0.01}
definitions: {past: 2*lam(-2)}
equations:
  output: y = scale*exp(e)*k(-1)^0.36
  utility: lam = c^-4
  euler: lam = 0.99*lam(+1)*(0.36*y(+1)/k + 0.975)
  resources: c + k = y + 0.975*k(-1)
observables: {dc: log(c/c(-1))}
"""


@pytest.mark.parametrize("scale", [1e-3, 30, 1e4])
def test_units_change_neither_responses_nor_likelihood(scale, model_from):
    model, data = model_from(RAMSEY), pd.DataFrame({"dc": [1e-4, -2e-4, 3e-4]})
    models = model, model.with_parameters(scale=scale)
    np.testing.assert_allclose(*(m.solve().irf(5).table for m in models), rtol=1e-9, atol=1e-15)
    heights = (dsge.log_likelihood(m, data).to_dict()["log_likelihood"] for m in models)
    np.testing.assert_allclose(*heights, rtol=1e-9)
