"""Models with several steady states, with only a degenerate one, or with a trend instead."""

import pytest

import dsge

RESOURCES = "k = k(-1)^alpha - c + (1 - delta)*k(-1)"
RETURN = "(alpha*k^(alpha - 1) + 1 - delta)"
CAPITAL = (0.3 / (1 / 0.95 - 0.9)) ** (1 / 0.7)
OUTPUT = "log(y) = 0.7*log(A)"
quiet = pytest.mark.filterwarnings("error")


def model(variables, *equations, **keys):
    keys.setdefault("parameters", {"alpha": 0.3, "beta": 0.95, "delta": 0.1, "sigma": 2})
    shocks = {"e": 0.01} if any("+ e" in text or "(e)" in text for text in equations) else {}
    return dsge.Model(variables=variables.split(), equations=list(equations), shocks=shocks, **keys)


def test_the_textbook_growth_model_is_interior_and_the_other_point_is_named():
    textbook = model("k c", "k = k(-1)^alpha - c", "c(+1) = beta*c*alpha*k^(alpha - 1)")
    with pytest.warns(dsge.DsgeWarning, match=r"Also found: k = 1 and c = 0 \(degenerate"):
        assert textbook.steady_state()["k"] == pytest.approx(0.285 ** (1 / 0.7))
    assert textbook.solve().roots()


@pytest.mark.filterwarnings("ignore::dsge.DsgeWarning")
@pytest.mark.parametrize("guess", [{}, {"k": 30, "c": 0.1}])
@pytest.mark.parametrize(
    "euler",
    [
        f"c(+1) = beta*c*{RETURN}",
        f"c(+1)^2 = beta*c^2*{RETURN}",
        f"c(+1)^sigma = beta*c^sigma*{RETURN}",
        f"c(+1) = c*(beta*{RETURN})^(1/sigma)",
        f"2*c(+1) = beta*spending*{RETURN}",
    ],
)
def test_however_the_euler_equation_is_multiplied_through(euler, guess):
    steady = model("k c spending", RESOURCES, euler, "spending = 2*c", guess=guess).steady_state()
    assert steady["k"] == pytest.approx(CAPITAL)


@quiet
def test_a_good_guess_needs_no_warning():
    guided = model("k c", RESOURCES, f"c(+1) = beta*c*{RETURN}", guess={"k": 2.5, "c": 1})
    assert guided.steady_state()["k"] == pytest.approx(CAPITAL)


@pytest.mark.parametrize("small", [0, 0.001])
def test_a_guess_at_zero_is_kept_and_the_stable_point_is_named(small):
    guided = model("k c", RESOURCES, f"c(+1) = beta*c*{RETURN}", guess={"k": 26, "c": small})
    with pytest.warns(dsge.DsgeWarning, match=f"Also found: k = {CAPITAL:.6g}"):
        assert guided.steady_state()["c"] == 0


@pytest.mark.parametrize(
    ("law", "stable", "other"),
    [
        ("x = x(-1)^2 + 0.16", 0.2, "0.8"),
        ("x = x(-1) + 0.5*x(-1)*(1 - x(-1)/50)", 50, "0"),
        ("x = x(-1) - 0.1*(x(-1) - 0.9)*(x(-1) - 4)", 4, "0.9"),
        ("x = x(-1) + 0.1*(x(-1) - 0.9)*(x(-1) - 4)", 0.9, "4"),
    ],
)
def test_the_stable_one_of_two_is_taken(law, stable, other):
    with pytest.warns(dsge.DsgeWarning, match=f"Also found: x = {other} .no unique"):
        assert model("x", law).steady_state()["x"] == pytest.approx(stable)


@quiet
@pytest.mark.parametrize(
    ("law", "guess", "stable"),
    [("x = x(-1)^2 + 0.16", {"x": 0.8}, "0.2"), ("x = x(-1)^2 - 0.75", {}, "-0.5")],
)
def test_neither_a_guess_nor_a_sign_is_overruled_but_the_failure_names_the_other(
    law, guess, stable
):
    with pytest.raises(dsge.SolutionError, match=f"Another, with x = {stable}, has one stable"):
        model("x", law, guess=guess).solve()


@pytest.mark.filterwarnings("ignore::dsge.DsgeWarning")
def test_a_stable_collapse_does_not_hide_an_unstable_interior():
    with pytest.raises(dsge.SolutionError, match="Another, with x = 0 and y = 0, has one stable"):
        model("x y", "x = x(-1)*y(-1)", "y = x").solve()


def test_only_a_degenerate_one_is_said_unless_it_was_asked_for(recwarn):
    equations = "ill = 0.5*ill(-1) + 0.4*well(-1)*ill(-1)", "well = 1 - ill"
    assert model("ill well", *equations, guess={"ill": 0}).steady_state()["ill"] == 0
    assert not recwarn
    with pytest.warns(dsge.DsgeWarning, match="only a degenerate.*ill = 0.*equation 1"):
        assert model("ill well", *equations).steady_state()["ill"] == 0


@quiet
@pytest.mark.parametrize(
    "equations",
    [
        ("x = 0.9*x(-1) + e", "y = x*z", "z = 1 + 0.5*y(-1)"),
        ("x = 0.9*x(-1) - 0.1*x(-1)^3 + e", "y = x*x", "z = 1 + y"),
        ("x = beta*x(+1) + y", "y = 0.9*y(-1) + e", "z = 1"),
    ],
)
def test_ordinary_zeros_draw_no_warning(equations):
    assert model("x y z", *equations).steady_state().table.iloc[:, 0].tolist() == [0, 0, 1]


@pytest.mark.parametrize(
    ("laws", "pace"),
    [
        (["A = 1.02*A(-1)*exp(e)"], "grows for ever, by 2% a period"),
        (["A(+1) = 1.02*A"], "grows for ever, by 2% a period"),
        (["A = 0.99*A(-1)*exp(e)"], "shrinks for ever, by 1% a period"),
        (["A/A(-4) = 1.08 + e"], "grows for ever, by 8% in 4 periods"),
        (["A = A(-1) + 0.02 + e"], "grows for ever, by 0.02 a period"),
        (["log(A/A(-1)) = x", "x = 0.002 + 0.9*x(-1) + e"], "grows for ever, by 2.02% a period"),
    ],
)
def test_a_trend_is_named_with_its_pace(laws, pace):
    growing = model("y A" + " x" * (len(laws) - 1), OUTPUT, *laws)
    with pytest.raises(dsge.SteadyStateError, match=f"A {pace} .*equation 2.*Remove the trend"):
        growing.steady_state()


def test_a_trend_is_named_despite_a_closed_form():
    growing = model("y A", OUTPUT, "A = 1.02*A(-1)", steady_state={"A": 1})
    with pytest.raises(dsge.SteadyStateError, match="A grows for ever"):
        growing.steady_state()


def test_a_price_level_that_rests_at_zero_is_a_trend():
    prices = model("P pi", "P = P(-1)*pi", "pi = 0.505 + 0.5*pi(-1) + e")
    with pytest.warns(dsge.DsgeWarning, match="degenerate.*P grows for ever, by 1%"):
        prices.steady_state()


@pytest.mark.parametrize(
    ("law", "cause"),
    [("A = 0.9*A(-1) + e", "put a variable at zero"), ("A = 1.02*A(-1)", "A grows for ever")],
)
def test_an_economy_without_capital_is_refused_with_its_cause(law, cause):
    with pytest.raises(dsge.SteadyStateError, match=cause):
        model("k A", "k = 0.2*A*k(-1)^alpha + (1 - delta)*k(-1)", law).steady_state()


def test_a_poverty_trap_is_not_taken_for_the_economy():
    trap = model("k y", "y = 2*k(-1)^2/(1 + k(-1)^2)", "k = 0.3*y + (1 - delta)*k(-1)")
    with pytest.warns(dsge.DsgeWarning, match="Also found: k = 0 and y = 0"):
        assert trap.steady_state()["k"] == pytest.approx(3 + 8**0.5)


def test_a_scenario_that_leaves_the_stable_branch_says_so():
    law = "x = x(-1) + 0.3*x(-1)*(1 - x(-1)/100) - catch*x(-1)"
    fishery = model("x", law, parameters={"catch": 0.1}, guess={"x": 60})
    with pytest.warns(dsge.DsgeWarning, match="to a point with no stable solution"):
        dsge.scenario(fishery, catch=0.4)
