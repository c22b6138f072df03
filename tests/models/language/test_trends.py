"""Growing economies, against the same economies detrended by hand."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import dsge

pytestmark = pytest.mark.filterwarnings("error::dsge.DsgeWarning")

HEAD = """\
parameters: {alpha: 0.3, beta: 0.95, delta: 0.1, sigma: 2, b: 0.5, g: 0.02, n: 0.01, r: -0.5}
shocks: {e: 0.01}
"""
GROWING = f"""{HEAD}trends: {{A: exp(g + e)}}
variables: [y, c, k]
equations:
  output: y = A*k(-1)^alpha
  resources: c + k = y + (1 - delta)*k(-1)
  euler: c^(-sigma) = beta*c(+1)^(-sigma)*(diff(y(+1), k) + 1 - delta)
observables:
  dy: 100*(log(y) - log(y(-1)))
  year: c/c(-4)
  share: k(-1)/y
"""
STATIONARY = f"""{HEAD}variables: [y, c, k]
definitions:
  z: exp((g + e)/(1 - alpha))
equations:
  - y = (k(-1)/z)^alpha
  - c + k = y + (1 - delta)*k(-1)/z
  - c^(-sigma) = beta*(c(+1)*z(+1))^(-sigma)*(alpha*y(+1)*z(+1)/k + 1 - delta)
observables:
  dy: 100*log(z*y/y(-1))
  year: c/c(-4)*z*z(-1)*z(-2)*z(-3)
  share: k(-1)/z/y
"""
Z = "definitions: {z: exp((g + e)/(1 - alpha))}\n"


def edited(text, edits):
    for old, new in edits.items():
        assert old in text
        text = text.replace(old, new)
    return text


def trends(model):
    return model.steady_state().to_dict()["trends"]


@pytest.mark.parametrize("values", [{}, {"alpha": 0.4, "sigma": 1}, {"g": 0}])
def test_the_exponent_is_a_formula_that_follows_the_parameters(same, values):
    model = same(GROWING + Z, STATIONARY, **values)
    assert trends(model) == dict.fromkeys("yck", "A^(1/(1 - alpha))")
    growth = np.exp(model.parameters["g"] / (1 - model.parameters["alpha"]))
    assert model.steady_state().to_dict()["growth"]["k"] == pytest.approx(growth)


@pytest.mark.parametrize(
    "edits",
    [
        {"y = A*k(-1)^alpha": "log(y) = log(A) + alpha*log(k(-1))"}
        | {"diff(y(+1), k)": "alpha*y(+1)/k"},
        {"y = A*k(-1)^alpha": "y = exp(log(A(-1)) + g + e)*sqrt(abs(k(-1)))^(2*alpha)"},
        {"y = A*k(-1)^alpha": "y = max(A*k(-1)^alpha, c/2)"},
        {"y = A*k(-1)^alpha": "y = Piecewise((A*k(-1)^alpha, y > c), (0, True))"},
        {"y = A*k(-1)^alpha": "y = ces(0, alpha, k(-1), 1 - alpha, A^(1/(1 - alpha)))"},
        {"c + k = y + (1 - delta)*k(-1)": "0 = (c + k - (1 - delta)*k(-1))/y - 1"},
        {"c^(-sigma) = beta*c(+1)^(-sigma)": "mu = beta*mu(+1)"} | {"{z:": "{mu: c^(-sigma), z:"},
        {"k(-1)^alpha": "k^alpha", "c + k =": "c + k(+1) =", "delta)*k(-1)": "delta)*k"}
        | {"y(+1), k)": "y(+1), k(+1))", "k(-1)/y": "k/y", "trends": "predetermined: [k]\ntrends"},
    ],
)
def test_other_ways_to_write_it(same, edits):
    same(edited(GROWING + Z, edits), STATIONARY)


def test_guesses_closed_forms_and_targets_are_in_detrended_terms(same):
    more = "guess: {A: 1, c: A}\ncalibration: {g: 100*log(y/y(-1)) = 2, beta: k/y = 2}\n"
    more += "steady_state: {y: A*(k/exp(g/(1 - alpha)))^alpha}"
    by_hand = "calibration: {g: g = 0.02*(1 - alpha), beta: k/y = 2}"
    same(GROWING + Z + more, STATIONARY + by_hand, alpha=0.35)


def test_an_exponent_may_be_calibrated(same):
    target = "calibration: {alpha: c/y = 0.8}\nguess: {alpha: 0.3}"
    same(GROWING.replace("alpha: 0.3, ", "") + Z + target, STATIONARY + target)


def test_agents_with_habits_a_ces_and_a_growing_population(same):
    model = same(
        f"""{HEAD}trends: {{A: exp(g + e), N: 1 + n}}
variables: [c, k, h]
definitions:
  y: ces(r, alpha, k(-1), 1 - alpha, A*N*h)
  u: log(c/N - b*c(-1)/N(-1)) - h^2/2
agents:
  planner:
    maximize: N*u
    discount: beta
    choose: [c, k, h]
    subject_to:
      lam: c + k = y + (1 - delta)*k(-1)
""",
        f"""{HEAD}variables: [c, k, h, lam, y]
equations:
  - y = ces(r, alpha, k(-1)/exp(g + e)/(1 + n), 1 - alpha, h)
  - lam = 1/(c - b*c(-1)/exp(g + e)) - beta*(1 + n)*b/(c(+1)*exp(g + e(+1)) - b*c)
  - h = lam*(1 - alpha)*(y/h)^(1 - r)
  - lam = beta*lam(+1)/exp(g + e(+1))*(alpha*(y(+1)*exp(g + e(+1))*(1 + n)/k)^(1 - r) + 1 - delta)
  - c + k = y + (1 - delta)*k(-1)/exp(g + e)/(1 + n)
""",
    )
    assert trends(model) == {"c": "A*N", "k": "A*N", "y": "A*N", "lam": "1/A", "u": "log(A)"}


def test_a_variable_in_logs_has_its_trend_subtracted(same):
    names = {"[y, c, k]": "[y, c, k, ly, w]"}
    welfare = "w = ly + beta*(w(+1) + log(z(+1))/(1 - beta))"
    model = same(
        edited(
            GROWING + Z, names | {"  euler": "  a: exp(ly) = y\n  w: w = ly + beta*w(+1)\n  euler"}
        ),
        edited(
            STATIONARY,
            names | {"  - c + k": f"  - ly = log(y)\n  - {welfare}\n  - c + k"},
        ),
    )
    assert trends(model)["ly"] == "log(A)/(1 - alpha)"


def test_a_definition_without_one_trend_is_given_at_trends_of_one(same):
    model = same(
        GROWING + Z.replace("{z", "{u: (c^(1 - sigma) - 1)/(1 - sigma), before: u(-1), z"),
        edited(STATIONARY, {"  z:": "  before: 1 - z/c(-1)\n  z:"}),
    )
    assert any(
        "no one trend" in note and "u and before" in note for note in model.solve().irf().notes
    )


def test_a_price_level_grows_by_inflation(same):
    head = "parameters: {beta: 0.99, g: 1.005}\nshocks: {e: 0.01}\n"
    rule = "R = g*1.01/beta*(pi/1.01)^1.5*exp(e)"
    model = same(
        f"""{head}trends: {{A: g, P: pi}}
variables: [c, h, W, R, pi, M]
equations:
  - c = A*h
  - W = 0.8*W(-1)*g*1.01 + 0.2*P*c*h
  - W = P*A*(pi/1.01)^2
  - 1/(P*c) = beta*R/(P(+1)*c(+1))
  - M = P*c/R^5
  - {rule}
observables: {{money: log(M/M(-1)), wages: W/W(-1)}}
""",
        f"""{head}variables: [c, h, W, R, pi, M]
equations:
  - c = h
  - W = 0.8*W(-1)*1.01/pi + 0.2*c*h
  - W = (pi/1.01)^2
  - 1/c = beta*R/(pi(+1)*g*c(+1))
  - M = c/R^5
  - {rule}
observables: {{money: log(g*pi*M/M(-1)), wages: g*pi*W/W(-1)}}
""",
    )
    assert trends(model) == {"c": "A", "W": "A*P", "M": "A*P"}


def test_growth_may_come_from_what_grows(same):
    same(
        f"""{HEAD}trends: {{A: 0.95 + 0.5*(s/A(-1))^0.5}}
variables: [y, s]
equations: [y = exp(e)*A(-1)^0.5*A^0.5, s = 0.02*y + 0.01*y(-1)]
observables: {{dy: y/y(-1)}}
""",
        f"""{HEAD}variables: [y, s, growth_A]
equations:
  - y = exp(e)/growth_A^0.5
  - s = 0.02*y + 0.01*y(-1)/growth_A
  - growth_A = 0.95 + 0.5*(s*growth_A)^0.5
observables: {{dy: growth_A*y/y(-1)}}
""",
    )


@pytest.mark.parametrize("count", [2, 6])
def test_sectoral_trends_spread_by_the_leontief_inverse(model_from, count, tmp_path):
    shares = 0.6 * np.random.default_rng(1).dirichlet(np.ones(count), count).T
    rates = np.linspace(0.01, 0.03, count)
    model = model_from(f"""
        indices: {{"i, j": [{", ".join(f"s{n}" for n in range(count))}]}}
        parameters: {{omega_i_j: {shares.tolist()}, g_j: {rates.tolist()}}}
        trends: {{A_j: exp(g_j + e_j)}}
        shocks: {{e_j: 1}}
        variables: [y_j]
        equations:
          output_j: y_j = A_j*prod(y_i^omega_i_j, i)
        observables:
          dy_j: log(y_j/y_j(-1))
        """).with_parameters(omega_s0_s1=0.1)
    shares[0, 1] = 0.1
    inverse = np.linalg.inv(np.eye(count) - shares.T)
    for version in (model, dsge.load(model.save(tmp_path / "saved.yaml"))):
        irf = version.solve().irf(1, variables="dy_j")
        assert_allclose(irf.table.T, inverse, rtol=1e-10)
        means = [irf.to_dict()["steady_state"][name] for name in irf.table]
        assert_allclose(means, inverse @ rates, rtol=1e-10)


LEISURE = edited(
    GROWING,
    {"sigma: 2": "sigma: 1", "[y, c, k]": "[y, c, k, h]", "^alpha\n": "^alpha*h^(1 - alpha)\n"}
    | {"  euler": "  hours: c^sigma/(1 - h) = diff(y, h)\n  euler"},
) + "guess: {h: 0.4}\n"  # fmt: skip


def test_a_balance_that_rests_on_one_value_holds_that_value(model_from):
    model = model_from(LEISURE)
    assert "h" not in trends(model.with_parameters(alpha=0.4))
    assert len(dsge.sweep(model, {"alpha": [0.2, 0.3]}).table) == 2
    with pytest.raises(
        dsge.ModelError, match="cannot be balanced.*hours|hours.*cannot be balanced"
    ):
        model.with_parameters(sigma=2)
    with pytest.raises(dsge.ModelError, match="only at the present value of sigma"):
        dsge.sweep(model, {"sigma": [1, 2]})
    with pytest.raises(dsge.ModelError, match="only at the present value of sigma"):
        dsge.log_posterior(
            model_from(LEISURE.partition("  year")[0] + "priors: {sigma: 'gamma(mean=1, sd=0.2)'}"),
            model.solve().simulate(20, variables="dy").table,
        )


def test_shares_that_add_up_by_a_formula_may_move_and_a_zero_term_need_not_grow(model_from):
    text = edited(
        GROWING,
        {
            "A*k(-1)^alpha": "A^rest*k(-1)^alpha + 0.1*A - fixed",
            "r: -0.5": "rest: 1 - alpha, fixed: 0",
        },
    )
    model = model_from(text)
    swept = dsge.sweep(model, {"alpha": [0.3, 0.4]}).table["y"]
    assert swept.iloc[1] == pytest.approx(model.with_parameters(alpha=0.4).steady_state()["y"])
    for values in ({"rest": 0.6}, {"fixed": 0.1}):
        with pytest.raises(dsge.ModelError, match="cannot be balanced"):
            model.with_parameters(values)


@pytest.mark.parametrize(
    ("edits", "message"),
    [
        (
            {"c + k =": "c + k + b ="},
            r"line 7, equation 'resources': growth cannot.*trend A\. Mult",
        ),
        ({"A*k(-1)^alpha": "A*k(-1)"}, r"growth cannot be balanced.*trend A"),
        (
            {"c^(-sigma) =": "exp(-c) ="},
            r"growth cannot be balanced.*'euler'|'euler'.*cannot be bal",
        ),
        ({"k(-1)^alpha": "k(-1)^(alpha + e)"}, r"growth cannot be balanced"),
        ({"c + k =": "c + k + steady_state(y)/5 ="}, r"steady_state\(y/A\)"),
        (
            {"dy: 100*(log(y) - log(y(-1)))": "ly: log(y)"},
            r"line 10, observable 'ly'.*not stat.* A\.",
        ),
        ({"c/c(-4)": "c - c(-4)"}, r"observable 'year': it is not stationary"),
        (
            {"k]": "k, p]", "  euler": "  p: p = 1.02*p(-1)\n  euler"},
            r"trend of p is not determined",
        ),
        ({"k]": "k, p]"}, r"no equation uses p"),
        ({"k]": "k, A]"}, r"line 3, trend 'A'.*remove it from 'variables'"),
        ({"exp(g + e)}": "exp(g + e), V: 1.01}"}, r"no equation uses V"),
        ({"exp(g + e)": "g + e"}, r"0\.02 without shocks, which looks like a rate"),
        ({"exp(g + e)": "exp(g + e)*A(-1)"}, r"trend 'A'.*not the trend's level"),
        ({"exp(g + e)": "exp(g + e(+1))"}, r"no lead of e"),
        ({"exp(g + e)": "exp(gg + e)"}, r"line 3, trend 'A': 'gg' is not declared"),
        (
            {"  euler": "  law: A/A(-1) = exp(g + e)\n  euler"},
            r"'law'.*only repeats a growth factor",
        ),
        ({"trends": "linear: true\ntrends"}, r"a linear model takes no 'trends'"),
        ({"diff(y(+1), k)": "diff(y, k)"}, r"'euler'.*zero everywhere"),
    ],
)
def test_mistakes_name_the_line_and_the_trend(model_from, edits, message):
    with pytest.raises(dsge.ModelError, match=message):
        model_from(edited(GROWING, edits))


def test_a_rate_that_only_the_steady_state_shows_is_refused(model_from):
    rate = {"exp(g + e)}": "x}", "k]": "k, x]", "  euler": "  x: x = g + e\n  euler"}
    model = model_from(edited(GROWING, rate | {"sigma: 2": "sigma: 0"}))
    with pytest.raises(dsge.ModelError, match="line 3, trend 'A': this is 0.02 .* like a rate"):
        model.steady_state()


@pytest.mark.parametrize("command", ["steady", "check", "linearize", "irf", "moments", "simulate"])
def test_results_say_what_is_detrended(cli, write, command):
    path = write(GROWING)
    assert "y, c and k divided by A^(1/(1 - alpha))" in cli(command, path).out
    assert cli(command, path, "--format", "json").json["trends"]["k"] == "A^(1/(1 - alpha))"


def test_sweeps_and_transitions_are_those_of_the_stationary_model(model_from):
    ours, theirs = model_from(GROWING + Z), model_from(STATIONARY)
    for work in (
        lambda model: dsge.sweep(model, {"alpha": [0.2, 0.3, 0.4]}),
        lambda model: dsge.transition(model, {"g": 0.03}, periods=150),
    ):
        assert_allclose(*(work(m).table[["y", "c", "k"]] for m in (ours, theirs)), rtol=1e-8)
        assert "Detrended" in work(ours).notes[-1]


RATIOS = """\
parameters: {g: 0, a: 1}
trends: {A: exp(g + e)}
variables: [c, ahead, yearly, logged]
shocks: {e: 0.01, u: 0.01}
equations:
  - c = 1.1*A^a*exp(u)
  - ahead = c(+1)/c
  - yearly = c/c(-4)
  - logged = log(c)
"""


def test_a_transition_dates_a_change_of_growth_and_refuses_one_of_an_exponent(model_from):
    path = dsge.transition(model_from(RATIOS), g=0.1, first=3, periods=7)
    assert_allclose(np.log(path["yearly"]), [0, 0, 0, 0.1, 0.2, 0.3, 0.4, 0.4], atol=1e-10)
    assert_allclose(np.log(path["ahead"][:3]), [0, 0, 0.1], atol=1e-10)
    with pytest.raises(dsge.ModelError, match="would itself change with a"):
        dsge.transition(model_from(RATIOS), a=2)


@pytest.mark.filterwarnings("error::dsge.DsgeWarning")
def test_a_logarithm_less_its_trend_is_not_logged_again(model_from):
    responses = model_from(RATIOS).solve().irf(1, shocks="u")
    assert responses["logged"].item() == pytest.approx(0.01)


def test_no_elasticity_by_what_would_upset_the_balance(model_from):
    model = model_from(RATIOS.replace("1.1*A^a*exp(u)", "A^a*exp(u) + A"))
    assert "a" not in dsge.elasticities(model).table.index
    with pytest.raises(dsge.ModelError, match="only at the present value of a"):
        dsge.elasticities(model, "a")


def test_a_constant_in_utility_takes_the_blame(model_from):
    text = """
        trends: {A: exp(0.005)}
        variables: [c, h]
        agents:
          household:
            maximize: log(c - 0.1) - h^2/2
            choose: [c, h]
            subject_to: {lam: c = A*h}
        """
    with pytest.raises(dsge.ModelError, match=r"condition for c.*0\.1"):
        model_from(text)


def test_a_drift_comes_with_a_value_that_is_set_and_is_not_counted_twice_unasked(model_from):
    text = """
        linear: true
        parameters: {g: 0, rho: 1}
        variables: [y]
        shocks: {e: 0.1}
        equations: [y = g + rho*y(-1) + e]
        observables: {dy: y - y(-1), level: y}
        """
    drifting = model_from(text).with_parameters(g=0.5)
    assert drifting.solve().irf(1).to_dict()["steady_state"]["dy"] == pytest.approx(0.5)
    with pytest.warns(match="already has the drift"):
        model_from(text.replace("g: 0", "g: 1") + "observable_trends: {level: g}")


def test_estimation_moves_the_exponent_and_the_run_reopens_whole(model_from, tmp_path):
    def observed(text):
        priors = "priors: {alpha: 'beta(mean=0.3, sd=0.1)'}"
        return model_from(text.partition("  year:")[0] + priors)

    ours, theirs = observed(GROWING), observed(STATIONARY)
    data = theirs.with_parameters(alpha=0.45).solve().simulate(200, variables="dy").table
    points = np.array([[0.2], [0.45]])
    assert_allclose(*(dsge.log_posterior(m, data)(points) for m in (ours, theirs)), rtol=1e-9)
    dsge.estimate(ours, data, out=tmp_path / "run", ess=100, jobs=1, progress=False)
    run = dsge.load_run(tmp_path / "run")
    assert run.draws(200)["alpha"].median() == pytest.approx(0.45, abs=0.04)
    assert run.irf(4).to_dict()["trends"] == trends(ours)


DRIFT = """\
linear: true
parameters: {mu: 0.05, rho: 0.9, one: 1}
variables: [y, potential, gap, g, c]
shocks: {e: 0.5, u: 0.1}
definitions: {double: 2*y}
equations:
  - y = potential + gap
  - potential = potential(-1) + g
  - g = mu + rho*g(-1) + u
  - gap = 0.7*gap(-1) + e
  - c = 0.5*c(+1) + 0.25*double(-1)
observables: {dy: y - y(-1), ratio: c - y, level: double}
"""


@pytest.mark.parametrize("walk", ["potential(-1)", "one*potential(-1)"])
@pytest.mark.parametrize("mu", [0.05, -0.02, 0])
def test_a_level_with_a_drift_keeps_its_responses(model_from, walk, mu):
    model = model_from(DRIFT.replace("potential(-1)", walk)).with_parameters(mu=mu)
    irf, drift = model.solve().irf(4), mu / 0.1
    assert_allclose(irf.table.loc["u", "y"], [0.1, 0.19, 0.271, 0.3439])
    means = irf.to_dict()["steady_state"]
    assert_allclose([means["g"], means["dy"], means["ratio"]], [drift, drift, 0], atol=1e-12)
    calm = model.with_parameters(sd_e=0, sd_u=0).solve().simulate(5, variables="level")
    assert_allclose(np.diff(calm["level"]), 2 * drift, atol=1e-12)


def test_a_drift_appears_and_goes_with_the_parameters(model_from, tmp_path):
    def mean_growth(model):
        return model.solve().irf(1).to_dict()["steady_state"]["dy"]

    still = model_from(DRIFT.replace("mu: 0.05", "mu: 0"))
    assert mean_growth(still.with_parameters(mu=0.1)) == pytest.approx(1)
    model = model_from(DRIFT.replace("potential(-1)", "one*potential(-1)"))
    assert model.with_parameters(one=0.5).steady_state()["potential"] == pytest.approx(1)
    saved = model.save(tmp_path / "saved.yaml")
    assert saved.read_text().startswith("format: 1")
    assert mean_growth(dsge.load(saved)) == pytest.approx(0.5)


def test_the_likelihood_with_a_drift_is_that_of_the_growth_rates(model_from):
    head = "linear: true\nparameters: {mu: 0.2}\nshocks: {e: 1}\nvariables: [y, g]\n"
    head += "priors: {mu: 'normal(mean=0, sd=1)'}\nequations:\n  - g = mu + 0.6*g(-1) + e\n"
    levels = model_from(head + "  - y = y(-1) + g\nobservables: {dy: y - y(-1)}")
    rates = model_from(head + "  - y = g\nobservables: {dy: y}")
    data, points = rates.solve().simulate(50, variables="dy").table, np.array([[-0.3], [0], [0.4]])
    assert_allclose(*(dsge.log_posterior(m, data)(points) for m in (levels, rates)), rtol=1e-9)


def test_a_large_model_drifts_and_a_tower_of_definitions_costs_nothing():
    tower = {f"d{n + 1}": f"(d{n} + d{n}(-1))/2" for n in range(40)}
    chain = [f"x{n + 1} = x{n}(-1) + 1" for n in range(400)]
    model = dsge.Model(
        linear=True,
        variables=[f"x{n}" for n in range(401)] + ["y"],
        definitions={"d0": "x0", **tower},
        equations=["x0 = x0(-1) + 0.25", "y = 2*d40", *chain],
    )
    growth = model.steady_state().to_dict()["growth"]
    assert (growth["x400"], growth["y"]) == (0.25, 0.5)
