import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from dsge import DataError, read_data, series

NAN = np.nan


def dated(values, start="2000Q1", name="x"):
    index = pd.period_range(pd.Period(start), periods=len(values))
    return pd.Series(values, index, name=name, dtype=float)


@pytest.fixture(scope="module")
def output():
    return series.log(read_data("japan")["Y_m"])


def test_differences_follow_periods_not_rows():
    x = dated([1, 2, 4, 8, 16]).drop(pd.Period("2000Q3"))[::-1]
    assert_allclose(series.diff(x), [NAN, 1, NAN, NAN, 8])
    assert_allclose(series.dlog(x, periods=3), [NAN, NAN, NAN, np.log(8), np.log(8)])
    table = series.lag(pd.DataFrame({"a": x, "b": 2 * x}), periods=-1)
    assert table.iloc[0].to_dict() == {"a": 2, "b": 4}


def test_ratios_align_by_period():
    prices = dated([50, 200], "2000Q2")
    assert_allclose(series.deflate(dated([1, 2, 3]), prices), [NAN, 4, 1.5])
    assert_allclose(series.per_head(dated([1, 100, 100]), prices), [NAN, 2, 0.5])


def test_a_partial_quarter_is_missing_not_small():
    months = dated(range(2, 11), "2000-02")
    expected = {"sum": [NAN, 15, 24, NAN], "mean": [NAN, 5, 8, NAN], "last": [3, 6, 9, NAN]}
    for method, values in expected.items():
        quarters = series.quarterly(months, method=method)
        assert_allclose(quarters, values)
        assert str(quarters.index[0]) == "2000Q1"
    assert_allclose(series.annual(dated([1, 2, 3, 4, 5]), method="sum"), [10, NAN])


def test_interpolating_the_means_of_a_line_gives_the_line():
    line = dated(np.arange(12.0))
    for method, known in (("mean", slice(2, 10)), ("last", slice(3, 12))):
        again = series.interpolate(series.annual(line, method=method), method=method)
        assert_allclose(again.dropna(), line[known])
    assert_allclose(series.interpolate(dated([NAN, 1, NAN, 3])), [NAN, 1, 2, 3])


def test_splices_recover_a_series_that_was_rebased():
    truth = dated(100 * 1.01 ** np.arange(12))
    assert_allclose(series.splice(truth[:8] * 0.7, truth[6:]), truth)
    assert_allclose(
        series.splice(truth[:8] - 5, truth[6:], at="2001Q4", method="difference"), truth
    )
    broken = truth.where(truth.index >= "2001Q2", truth * 0.7)
    assert_allclose(series.close_break(broken, at="2001Q2"), truth)
    assert_allclose(
        series.close_break(dated([1, 2, 9, 10]), at="2000Q3", method="difference"), [7, 8, 9, 10]
    )


def test_means_and_trends_are_fitted_on_the_sample():
    assert_allclose(series.demean(dated([9, 1, NAN, 3]), first="2000Q2"), [7, -1, NAN, 1])
    curve = dated([0, 1, NAN, 9, 16, 99])
    assert_allclose(
        series.detrend(curve, degree=2, last="2001Q1"), [0, 0, NAN, 0, 0, 74], atol=1e-9
    )


def test_one_sided_hp_is_the_last_point_of_the_two_sided_filter(output):
    from statsmodels.tsa.filters.hp_filter import hpfilter

    ends = (3, 4, 10, 50, 100)
    expected = [hpfilter(output.to_numpy()[:end], 1600)[0][-1] for end in ends]
    assert_allclose(
        series.one_sided_hp(output).iloc[[end - 1 for end in ends]], expected, atol=1e-9
    )
    assert_allclose(
        series.one_sided_hp(dated([NAN, 1, 2, NAN, 4])), [NAN, 0, 0, NAN, 0], atol=1e-12
    )


def test_hamilton_is_the_residual_of_an_autoregression(output):
    from statsmodels.tsa.ar_model import AutoReg

    expected = AutoReg(output.to_numpy(), lags=[8, 9, 10, 11]).fit().resid
    assert_allclose(series.hamilton(output).dropna(), expected, atol=1e-9)


def test_seasonal_adjustment_removes_a_known_season():
    trend = dated(100 * 1.01 ** np.arange(40))
    season = np.tile([0.1, -0.05, 0.02, -0.07], 10)
    assert_allclose(series.seasonally_adjust(trend * np.exp(season)), trend, rtol=1e-3)
    assert_allclose(
        series.seasonally_adjust(trend + 99 * season, method="additive"), trend, rtol=1e-3
    )


def test_hours_are_recovered_from_their_average():
    full, part = dated([30, 28]), dated([10, 15])
    average = (160 * full + 96 * part) / (full + part)
    assert_allclose(series.full_time_hours(average, full, part, 0.6), 160 * full)
    assert_allclose(series.part_time_hours(average, full, part, dated([0.6, 0.6])), 96 * part)


X, YEARS, UNDATED = dated([1, 2, 3]), dated([1, 2, 3], "2000"), pd.Series([1.0, 2, 3])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: series.log(X - 2), "'x' is -1 in 2000Q1"),
        (lambda: series.log([1, 2]), "pandas Series"),
        (lambda: series.log(X.astype(str)), "holds text"),
        (lambda: series.diff(X.to_timestamp()), "dsge.read_data"),
        (lambda: series.diff(pd.concat([X, X])), "2000Q1 twice"),
        (lambda: series.diff(X, periods=0), "whole number"),
        (lambda: series.deflate(X, YEARS), "quarterly but 'x' is annual"),
        (lambda: series.quarterly(X, method="man"), "Did you mean 'mean'"),
        (lambda: series.quarterly(YEARS, method="sum"), "interpolate"),
        (lambda: series.splice(X[:1], X[1:]), "share no period"),
        (lambda: series.splice(X, X[1:], at="2000Q1"), "from 2000Q2 to 2000Q3"),
        (lambda: series.close_break(X, at="2000Q1"), "just before"),
        (lambda: series.demean(X, first="soon"), "'soon' is not a period"),
        (lambda: series.hamilton(X), "needs 6 or more"),
        (lambda: series.one_sided_hp(UNDATED), "Give smoothing"),
        (lambda: series.one_sided_hp(X, smoothing=0), "smoothing must"),
        (lambda: series.seasonally_adjust(YEARS), "no seasons"),
        (lambda: series.seasonally_adjust(dated([1, NAN] + [1] * 12)), "no value in 2000Q2"),
        (lambda: series.full_time_hours(X, X, X, 60), "fraction"),
    ],
)
def test_faults_are_named(call, message):
    with pytest.raises(DataError, match=message):
        call()
