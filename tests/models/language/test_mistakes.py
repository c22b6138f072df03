"""The usual slips in a first multi-sector model: each is named with its cause, or does no harm."""

import numpy as np
import pandas as pd
import pytest

import dsge
from dsge.models.language.spellings import number_from_text

SECTORS = """\
parameters:
  beta: 0.99
  delta: 0.025
  alpha: 0.35
  link: 0.2
  rho: 0.9
  weight: 0.4
variables: [ym, ys, c, x, km, ks, hm, hs, h, k, p, w, r, zm, zs]
shocks: {em: 0.01, es: 0.01}
equations:
  goods: ym = zm*km^alpha*hm^(1 - alpha)
  services: ys = zs*(ks^alpha*hs^(1 - alpha))^(1 - link)*x^link
  rent_m: r = diff(ym, km)
  rent_s: r = p*diff(ys, ks)
  wage_m: w = diff(ym, hm)
  wage_s: w = p*diff(ys, hs)
  inputs: 1 = p*diff(ys, x)
  demand: p*ys = weight*c
  labour: chi*h = w/c
  euler: 1/c = beta/c(+1)*(r(+1) + 1 - delta)
  market: ym = c + x + k - (1 - delta)*k(-1)
  capital: km + ks = k(-1)
  hours: hm + hs = h
  tfp_m: log(zm) = rho*log(zm(-1)) + em
  tfp_s: log(zs) = rho*log(zs(-1)) + es
calibration:
  chi: h = 1/3
  weight: hs/h = 0.6
"""
BUDGET = "budget: c + p*ys + k = w*h + (r + 1 - delta)*k(-1)"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("beta: 0.99", "beta = 0.99", r"line 2: .*'name: value'\)\.\n +beta = 0.99"),
        ("beta: 0.99", "beta:0.99\n\n  # note", r"line 2: .*\n +beta:0.99"),
        ("  hours", "   hours", r"line 23: "),
        ("0.025", "2.5%", r"line 3.*percentage as a fraction"),
        ("= h\n", "= h % total\n", r"comment starts with ' #'"),
        ("= h\n", "= h // total\n", r"comment starts with ' #'"),
        ("beta/c(+1)", "beta*E(1/c(+1))", r"lead is an expectation"),
        ("w/c", "w/c_ss", r"write steady_state\(c\)"),
        ("w/c", "w/c_t", r"c\(-1\) for the last"),
        ("+ em", "+ e^em", r"write exp\(x\)"),
        ("+ em", "+ 0.01*t + em", r"detrend"),
        ("calibration", "observables: {dy: dlog(ym)}\ncalibration", r"log\(x\) - log\(x\(-1\)\)"),
        ("calibration", "priors: {em: 'flat()'}\ncalibration", r"write 'sd_em'"),
        ("chi: h = 1/3", "h: 1/3", r"as in 'chi: h = 1/3'"),
        ("chi: h = 1/3", "h: h = 1/3", r"'h' is a variable. Before the colon"),
        ("= 0.6", "= 60", r"with weight = 0.4, but it misses.*\n.*'weight'.*\n.*5% is 0.05"),
        ("h = 1/3", "r = 0.04", r"with chi = 1, but.*\n.*'chi'.*at r = 0.035101\n"),
        ("log(zm) = rho*log(zm(-1))", "zm = rho*zm(-1)", r"'tfp_m': zm = 0\n.*zm = 1 instead"),
        ("calibration", "predetermined: [k]\ncalibration", r"no equation has a lead of k\."),
        ("rho: 0.9", "rho: 1.1", r"1\.1 \(unstable, 2 times\): z[ms] and z[ms]\n"),
        ("  demand: p*ys = weight*c\n", "", r"Look first at ys, which the fewest"),
        ("  hours", f"  {BUDGET}\n  hours", r"budget constraint.*'budget' \(line 23\)"),
    ],
)
def test_a_slip_is_named_with_its_fix(old, new, message, model_from):
    assert old in SECTORS
    with pytest.raises(dsge.DsgeError, match=message):
        model_from(SECTORS.replace(old, new)).solve()


@pytest.mark.filterwarnings("ignore:.*not unique")
def test_walras_law_is_explained_in_a_few_lines(model_from):
    with pytest.raises(dsge.SolutionError, match="(?s)'market'.*Walras.*numeraire") as refusal:
        model_from(SECTORS.replace("demand: p*ys = weight*c", BUDGET)).solve()
    assert len(str(refusal.value).splitlines()) == 4


def test_timing_advice_names_the_stock_and_no_forward_looking_price(model_from):
    model = model_from("""
        variables: [k, i, q]
        equations: [i = k(+1) - 0.9*k, i = 1, q = 0.9*q(+1) + k]
        """)
    with pytest.raises(dsge.SolutionError, match="Of k, list any"):
        model.solve()


def test_a_forgotten_shock_is_pointed_out(model_from):
    with pytest.warns(dsge.DsgeWarning, match="no equation uses es"):
        model_from(SECTORS.replace(" + es", ""))


@pytest.mark.parametrize(
    ("changes", "walks"),
    [
        ({"rho: 0.9": "rho: 1"}, "zm and zs"),
        (
            {
                "zs]": "zs, g]",
                "log(zm) = rho*log(zm(-1))": "log(zm/zm(-1)) = g\n  growth: g = rho*g(-1)",
            },
            "zm",
        ),
    ],
)
def test_a_random_walk_stays_at_its_starting_value(changes, walks, model_from):
    text = SECTORS
    for old, new in changes.items():
        text = text.replace(old, new)
    with pytest.warns(dsge.DsgeWarning, match=f"Nothing pins down {walks},"):
        steady = model_from(text).steady_state()
    stationary = model_from(SECTORS).steady_state()
    for name in ("zm", "zs", "k", "p"):
        assert steady[name] == pytest.approx(stationary[name], rel=1e-10)


@pytest.mark.filterwarnings("ignore:.*not unique")
def test_a_sweep_leaves_random_walks_where_they_are(model_from):
    model = model_from(SECTORS)
    curves = (dsge.sweep(m, alpha=[0.3, 0.4]) for m in (model, model.with_parameters(rho=1)))
    np.testing.assert_allclose(*(curve["k"] for curve in curves), rtol=1e-9)


@pytest.mark.parametrize(
    ("block", "message"),
    [("", r"under the model's 'data'.*GDP \(real\)"), ("data: {dy: GDP (real)}", r'column\("Its')],
)
def test_a_column_under_another_name_leads_to_the_data_block(block, message, model_from):
    model = model_from(f"{SECTORS}observables: {{dy: log(ym/ym(-1))}}\n{block}")
    index = pd.period_range("2000Q1", periods=8, freq="Q")
    with pytest.raises(dsge.DsgeError, match=message):
        dsge.log_likelihood(model, pd.DataFrame({"GDP (real)": np.arange(8.0)}, index))


def test_a_word_in_place_of_a_number_is_called_that():
    with pytest.raises(dsge.ModelError, match="--set rho: 'abc' is not a number. Write one"):
        number_from_text("abc", "--set rho")
