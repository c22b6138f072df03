"""Agents' problems, against the same economies with their conditions derived by hand."""

import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose
from sympy.core.function import AppliedUndef

import dsge
from dsge.models.loading import load_source

pytestmark = pytest.mark.filterwarnings("error::dsge.DsgeWarning")

HEAD = """\
parameters: {alpha: 0.3, beta: 0.95, delta: 0.1, b: 0.5, phi: 2, sigma: 2, rho: 0.8}
shocks: {e: 0.01}
"""
PROCESS = "  - log(a) = rho*log(a(-1)) + e\n"
PLANNER = f"""{HEAD}variables: [c, k, a]
agents:
  planner:
    maximize: (c^(1 - sigma) - 1)/(1 - sigma)
    discount: beta
    choose: [c, k]
    subject_to:
      lam: c + k = a*k(-1)^alpha + (1 - delta)*k(-1)
equations:
{PROCESS}"""
BY_HAND = f"""{HEAD}variables: [c, k, a, lam]
equations:
  - lam = c^(-sigma)
  - lam = beta*lam(+1)*(alpha*a(+1)*k^(alpha - 1) + 1 - delta)
  - c + k = a*k(-1)^alpha + (1 - delta)*k(-1)
{PROCESS}"""


def conditions(model):
    found = model.linearize().to_dict()["conditions"]
    return {key: text for own in found.values() for key, text in own.items()}


@pytest.mark.parametrize("sigma", [2, 1])
def test_a_planner_needs_no_guess_and_log_utility_is_a_limit(same, sigma):
    model = same(PLANNER, BY_HAND, sigma=sigma)
    assert conditions(model) == {
        "planner_c": "lam = c^(-sigma)",
        "planner_k": "lam = beta*lam(+1)*(alpha*a(+1)*k^(alpha - 1) + 1 - delta)",
        "planner_lam": "c + k = a*k(-1)^alpha + (1 - delta)*k(-1)",
    }


@pytest.mark.parametrize(
    "edits",
    [
        {"[c, k, a]": "[lam, c, k, a]"},
        {"maximize: (": "minimize: -("},
        {"c + k = a*k(-1)^alpha + (1 - delta)*k(-1)": "c + k(+1) = a*k^alpha + (1 - delta)*k"}
        | {"agents:": "predetermined: [k]\nagents:"},
        {"c + k = a*k(-1)^alpha + (1 - delta)*k(-1)": "c + inv = y"}
        | {"agents:": "definitions: {y: a*k(-1)^alpha, inv: k - (1 - delta)*k(-1)}\nagents:"},
        {"      lam:": "      - lam:", "[c, k]": "c k"},
    ],
)
def test_other_ways_to_state_it(same, edits):
    text = PLANNER
    for old, new in edits.items():
        text = text.replace(old, new)
    same(text, BY_HAND)


def test_long_habits_and_time_to_build_compound_a_moving_discount(same):
    head = f"{HEAD}guess: {{k: 2, s: 0.2}}\nvariables: [c, k, s, a, lam, q]\n"
    one, two = "beta*a^0.1", "beta^2*(a*a(+1))^0.1"
    laws = (
        "c + (s + s(-1) + s(-2))/3 = a*k(-1)^alpha",
        "k = (1 - delta)*k(-1) + s(-2)",
    )
    same(
        f"""{head}
agents:
  planner:
    maximize: log(c - b*c(-2))
    discount: beta*a^0.1
    choose: [c, k, s]
    subject_to:
      lam: {laws[0]}
      q: {laws[1]}
equations:
{PROCESS}""",
        f"""{head}
equations:
  - lam = 1/(c - b*c(-2)) - b*{two}/(c(+2) - b*c)
  - q = {one}*(lam(+1)*alpha*a(+1)*k^(alpha - 1) + (1 - delta)*q(+1))
  - (lam + {one}*lam(+1) + {two}*lam(+2))/3 = {two}*q(+2)
  - {laws[0]}
  - {laws[1]}
{PROCESS}""",
    )


FIRM = f"""{HEAD}variables: [c, k, i, a]
guess: {{k: 2, i: 0.2}}
agents:
  firm:
    maximize: a*k(-1)^alpha - i - phi/2*(i/k(-1) - delta)^2*k(-1)
    discount: DISCOUNT
    choose: [k, i]
    subject_to:
      q: k = (1 - delta)*k(-1) + i
equations:
  - c + i = a*k(-1)^alpha
{PROCESS}"""
TOBIN = f"""{HEAD}variables: [c, k, i, a, q]
guess: {{k: 2, i: 0.2}}
equations:
  - q = 1 + phi*(i/k(-1) - delta)
  - q = beta*c/c(+1)*(alpha*a(+1)*k^(alpha - 1) + (1 - delta)*q(+1)
      + phi*(i(+1)/k - delta)*i(+1)/k - phi/2*(i(+1)/k - delta)^2)
  - k = (1 - delta)*k(-1) + i
  - c + i = a*k(-1)^alpha
{PROCESS}"""


@pytest.mark.parametrize(
    "discount", ["beta*c/c(+1)", "beta*(a*k(-1)^alpha - i)/(a(+1)*k^alpha - i(+1))", "m(+1)"]
)
def test_a_stochastic_discount_factor_is_taken_as_given(same, discount):
    same(FIRM.replace("DISCOUNT", discount) + "definitions: {m: beta*c(-1)/c}", TOBIN)


@pytest.mark.parametrize(
    ("discount", "more"),
    [("beta*c(-1)/c", ""), ("m", "definitions: {m: beta*c(-1)/c}"), ("m", "  - m = beta*c(-1)/c")],
)
def test_a_discount_factor_that_looks_back_is_moved_ahead(same, discount, more):
    text = FIRM.replace("DISCOUNT", discount) + more
    with pytest.warns(dsge.DsgeWarning, match=r"line 8.*taken to be (beta\*c/c|m)\(\+1\)"):
        same(text.replace("i, a]", "i, a, m]") if "=" in more else text, TOBIN)


MARKET = f"""{HEAD}variables: [c, k, h, y, w, r, a]
agents:
  household:
    maximize: log(c) - h^2/2
    discount: beta
    choose: [c, k, h]
    subject_to:
      lam: c + k = w*h + (r + 1 - delta)*k(-1)
  firm:
    minimize: w*h + r*k(-1)
    choose: [h, k(-1)]
    subject_to:
      mc: y = a*k(-1)^alpha*h^(1 - alpha)
equations:
  - mc = 1
{PROCESS}"""


def test_two_agents_choose_the_same_variables_and_a_cost_has_a_positive_multiplier(same):
    model = same(
        MARKET,
        f"""{HEAD}variables: [c, k, h, y, a]
equations:
  - h*c = (1 - alpha)*y/h
  - 1/c = beta/c(+1)*(alpha*y(+1)/k + 1 - delta)
  - c + k = y + (1 - delta)*k(-1)
  - y = a*k(-1)^alpha*h^(1 - alpha)
{PROCESS}""",
    )
    assert conditions(model)["firm_k"] == "r = alpha*mc*y/k(-1)"


def test_a_lead_gives_the_policy_under_commitment(same):
    head = "linear: true\nparameters: {beta: 0.99}\nshocks: {e: 1}\nvariables: [pi, x, u]\n"
    curve, process = "pi = beta*pi(+1) + 0.1*x + u", "u = 0.5*u(-1) + e"
    problem = "{minimize: pi^2 + 0.25*x^2, discount: beta, choose: [pi, x], subject_to: {m: %s}}"
    same(
        f"{head}agents: {{bank: {problem % curve}}}\nequations: [{process}]",
        f"{head}equations: [{curve}, {process}, pi = -0.25/0.1*(x - x(-1))]",
    )


def test_a_stock_with_a_lead_that_is_not_predetermined_draws_a_warning(write):
    text = PLANNER.replace("c + k =", "c + k(+1) =").replace("k(-1)", "k")
    with pytest.warns(dsge.DsgeWarning, match=r"constraint 'lam'.*'predetermined'"):
        load_source(write(text))


@pytest.mark.parametrize(
    "formula",
    [
        *(f"{name}(x/3)" for name in ["exp", "log", "log10", "sqrt", "cbrt", "abs", "sin", "cos"]),
        *(f"{name}(x/3)" for name in ["tan", "asin", "acos", "atan", "sinh", "cosh", "tanh"]),
        *(f"{name}(x/3)" for name in ["erf", "erfc", "normcdf", "normpdf", "gamma", "loggamma"]),
        "normcdf(x, 1, 2) + normpdf(1, x, x)",
        "max(x^2, 1, x) + min(x^3, 9) + x*(x > 1) + x*sign(x)",
        "x^x + 2^x + (-x)^2 + (x*(1 - x))^-2 + (2*x^2)^0.3",
        "ces(0.5, 0.3, x, 0.7, x^2) + ces(-1, x, 2, 0.2, x) + ces(0, 0.4, x, 0.6, 2)",
        "Piecewise((x^2, x > 1), (x, True))*x",
        "diff(x^3*log(x), x) + steady_state(x)*x^2",
    ],
)
def test_each_function_has_the_derivative_that_the_graph_gives(formula):
    model = dsge.Model(
        variables=["x", "p"],
        agents={"buyer": {"maximize": f"{formula} - p*x", "choose": ["x"]}},
        equations=["x = 1.3"],
        definitions={"slope": f"diff({formula}, x)"},
    )
    levels = model.steady_state()
    assert levels["p"] == pytest.approx(levels["slope"], rel=1e-12)


def test_from_sympy_objects(same):
    t, alpha, beta, delta, sigma = sympy.symbols("t alpha beta delta sigma")
    c, k, a, lam = sympy.symbols("c k a lam", cls=sympy.Function)
    budget = sympy.Eq(c(t) + k(t), a(t) * k(t - 1) ** alpha + (1 - delta) * k(t - 1))
    problem = {"maximize": c(t) ** (1 - sigma) / (1 - sigma), "discount": beta}
    model = dsge.Model(
        parameters={alpha: 0.3, beta: 0.95, delta: 0.1, sigma: 2},
        variables=[c, k, a],
        shocks={"e": 0.01},
        agents={"planner": {**problem, "choose": [c(t), k], "subject_to": {lam: budget}}},
        equations=["log(a) = 0.8*log(a(-1)) + e"],
    )
    same(model, BY_HAND)


def network(count, technology, cost, zeros=False):
    """The same network of firms as problems, and by its prices and demands."""
    shares = np.random.default_rng(0).dirichlet(np.full(count, 5.0), count).T
    if zeros:
        shares[0, 1] = shares[2, 0] = 0
        shares /= shares.sum(axis=0)
    head = f"""\
indices: {{"i, j": [{", ".join(f"s{n}" for n in range(count))}]}}
parameters: {{mu: 0.4, r: -0.5, omega_i_j: {shares.tolist()}}}
shocks: {{e_j: 0.01}}
variables: [y_j, p_j, h_j, x_i_j]
guess: {{x_i_j: 0.4*omega_i_j, h_j: 0.6}}
"""
    market = "  market_i: y_i = 0.6/p_i + sum(x_i_j, j)\n"
    making = f"y_j = exp(e_j)*(h_j/(1 - mu))^(1 - mu)*({technology}/mu)^mu"
    problems = f"""{head}agents:
  firm_j:
    maximize: p_j*y_j - h_j - sum(p_i*x_i_j, i)
    choose: [y_j, h_j, x_i_j]
    subject_to:
      mc_j: {making}
equations:
{market}"""
    s = "1/(1 - r)" if "ces" in cost else "1"
    by_hand = f"""{head}equations:
  price_j: p_j*exp(e_j) = {cost}^mu
  hours_j: h_j = (1 - mu)*p_j*y_j
  flow_i_j: x_i_j = omega_i_j*({cost}/p_i)^({s})*mu*p_j*y_j/{cost}
{market}"""
    return problems, by_hand


TECHNOLOGIES = {
    "ces(r, omega_i_j^(1 - r), x_i_j, i)": "ces(r/(r - 1), omega_i_j, p_i, i)",
    "sum(omega_i_j^(1 - r)*x_i_j^r, i)^(1/r)": "ces(r/(r - 1), omega_i_j, p_i, i)",
    "prod((x_i_j/omega_i_j)^omega_i_j, i)": "prod(p_i^omega_i_j, i)",
}


@pytest.mark.parametrize("technology", TECHNOLOGIES)
def test_each_sector_chooses_each_input(same, technology):
    same(*network(3, technology, TECHNOLOGIES[technology]))


@pytest.mark.parametrize("technology", TECHNOLOGIES)
def test_a_condition_stays_short_however_many_inputs_there_are(model_from, technology):
    texts = network(12, technology, TECHNOLOGIES[technology], zeros="ces" in technology)
    model, by_hand = map(model_from, texts)
    assert len(model.equations["firm_s0_x_s1_s0"].atoms(AppliedUndef)) <= 7
    wanted = by_hand.steady_state().table
    assert_allclose(model.steady_state().table.loc[wanted.index], wanted, atol=1e-10)


def test_a_growing_network_with_zero_shares_needs_no_guess(model_from):
    shares, tastes = [[0.2, 0, 0.1], [0.1, 0.3, 0], [0.1, 0.1, 0.3]], [0.2, 0.3, 0.5]
    levels = model_from(f"""
        indices: {{"i, j": [a, b, c]}}
        parameters: {{omega_i_j: {shares}, gamma_j: {tastes}}}
        trends: {{A: 1.01}}
        variables: [y_j, h_j, x_i_j, c_j, p_j]
        agents:
          household:
            maximize: sum(gamma_j*log(c_j), j)
            choose: c_j
            subject_to:
              lam: sum(p_j*c_j, j) = 1
          firm_j:
            maximize: p_j*y_j - h_j - sum(p_i*x_i_j, i)
            choose: [y_j, h_j, x_i_j]
            subject_to:
              mc_j: y_j = (A*h_j)^(1 - sum(omega_i_j, i))*prod(x_i_j^omega_i_j, i)
        equations:
          market_i: y_i = c_i + sum(x_i_j, j)
        """).steady_state()
    assert_allclose(levels["p_j"] * levels["y_j"], np.linalg.solve(np.eye(3) - shares, tastes))
    assert levels.to_dict()["trends"]["x_a_b"] == "A"


SECTORS = """\
indices: {j: [m, n]}
parameters: {alpha_j: [0.3, 0.5]}
variables: [y_j, h_j]
agents:
  firm_j:
    maximize: y_j - h_j
    choose: [y_j, h_j]
    subject_to:
      mc_j: y_j = h_j^alpha_j
"""


def test_a_members_own_entry_wins_whole_or_in_part_and_through_extends(write, model_from):
    def hours(text):
        levels = model_from(text).steady_state()
        return [levels["h_m"], levels["h_n"]]

    write(SECTORS, "base.yaml")
    m, n = 0.3 ** (1 / 0.7), 0.25
    assert_allclose(hours(SECTORS), [m, n])
    assert_allclose(hours(SECTORS + "  firm_n: {maximize: 2*y_n - h_n}"), [m, 1])
    later = "extends: base.yaml\nagents:\n"
    assert_allclose(hours(later + "  firm_n: {subject_to: {mc_n: y_n = 4*h_n^0.5}}"), [m, 4])
    assert_allclose(hours(later + "  firm_j: {maximize: y_j - alpha_j*h_j}"), [1, 1])
    whole = "  firm_n: {maximize: log(h_n) - h_n/3, choose: h_n}\nequations: [y_n = h_n]"
    assert_allclose(hours(later + whole), [m, 3])
    assert_allclose(hours(later + "  firm_n: ~\nequations: [y_n = 1, h_n = 2]"), [m, 2])
    loose = "  firm_n: {choose: h_n, maximize: h_n - h_n^2}\n  firm_m: {subject_to: {mc_m: ~}}\n"
    with pytest.raises(dsge.ModelError, match="linear in y_m"):
        model_from(later + loose)


def test_one_agent_has_a_constraint_for_each_member(model_from):
    levels = model_from("""
        indices: {j: [m, n]}
        parameters: {gamma_j: [0.25, 0.75]}
        variables: [c_j, h_j]
        agents:
          planner:
            maximize: sum(gamma_j*log(c_j), j)
            choose: [c_j, h_j]
            subject_to:
              p_j: c_j = h_j
              p_n: c_n = 2*h_n
              w: sum(h_j, j) = 1
        """).steady_state()
    assert_allclose(levels[["c_m", "c_n", "p_m", "p_n", "w"]].squeeze(), [0.25, 1.5, 1, 0.5, 1])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[h, k(-1)]", "[h, k(-1), c]", r"line 13, agent 'firm'.* c is chosen, but appears nowh"),
        ("[h, k(-1)]", "[h, k]", r"agent 'firm'.*k\(-1\).*static.*'discount: beta'"),
        ("    discount: beta\n", "", r"agent 'household'.*choice of k.*static"),
        ("[c, k, h]", "[c, k(+1), h]", r"write plain k.*'predetermined'"),
        ("[c, k, h]", "[c, k, h, beta]", r"line 8.*'beta' cannot be chosen: it is a parameter"),
        ("[c, k, h]", "[c, k, h, e]", r"'e' cannot be chosen: it is a shock"),
        ("[c, k, h]", "[c, k, h, lam]", r"'lam' cannot be chosen: it is this agent's multiplier"),
        ("[c, k, h]", "[c, kk, h]", r"'kk' is chosen, but is not listed.*'k'"),
        ("[c, k, h]", "[c, k, h, c]", r"'c' is listed twice"),
        ("[c, k, h]", "[c, k, 2*h]", r"list variables, and not 2\*h"),
        ("[c, k, h]", "[c, k]", r"9 variables and 8 equations, of which 6 come from agents"),
        ("    choose: [c, k, h]\n", "", r"line 5, agent 'household'.*'choose"),
        ("    maximize: log(c) - h^2/2\n", "", r"agent 'household'.*'maximize"),
        ("maximize: log", "minimize: h\n    maximize: log", r"one objective"),
        ("maximize", "maximise", r"line 6, agent 'household': 'maximise' is not a key"),
        ("h^2/2", "h^2/2 + zeta", r"line 6, agent 'household', objective: 'zeta' is not declared"),
        ("discount: beta", "discount: betta", r"line 7.*discount: 'betta' is not declared"),
        ("c + k =", "c + k <=", r"line 10.*constraint 'lam'.*inequality"),
        ("c + k =", "c + k ≤", r"inequality"),
        ("c + k =", "c + k -", r"no single '='"),
        ("lam: c", "- c", r"line 10.*name each one's multiplier"),
        ("lam:", "beta:", r"names its multiplier, and 'beta' is a parameter"),
        ("mc: y", "lam: y", r"agent 'firm'.*'lam' is the multiplier of agent 'household'"),
        ("      mc: y", "      nu: a = 1\n      mc: y", r"constraint 'nu'.*constrains nothing"),
        ("  household:\n", "", r"under 'agents' goes each agent's name|not valid YAML"),
    ],
)
def test_mistakes_name_the_line_and_the_agent(model_from, old, new, message):
    with pytest.raises(dsge.ModelError, match=message):
        model_from(MARKET.replace(old, new, 1))


def test_a_fault_in_a_derived_equation_names_the_line_and_the_member(model_from):
    text = SECTORS.replace("y_j - h_j", "y_j + h_j*(j == m) - h_j*(j == n)")
    with pytest.raises(dsge.SteadyStateError, match="line 5, agent 'firm_j' for j = m, condition"):
        model_from(text).steady_state()


def test_a_tower_of_definitions_is_refused_at_once(model_from):
    tower = "".join(f"  d{n + 1}: d{n}*log(1 + d{n})^2\n" for n in range(40))
    text = PLANNER.replace("(c^(1 - sigma) - 1)", "d40") + f"definitions:\n  d0: c\n{tower}"
    with pytest.raises(dsge.ModelError, match="condition for c.*limit"):
        model_from(text)


def test_the_conditions_are_printed_and_a_saved_model_keeps_the_problems(cli, write, tmp_path):
    path = write(MARKET)
    assert "household_h: h = lam*w\n" in cli("linearize", path).out
    for format in ("latex", "markdown"):
        typeset = cli("linearize", path, "--format", format).out
        assert r"h_{t} &= \lambda_{t}\,w_{t} \tag{household\_h}" in typeset
    model = dsge.load(path).with_parameters(alpha=0.4)
    saved = model.save(tmp_path / "saved.yaml")
    assert saved.read_text().startswith("format: 2")
    assert dsge.load(saved).linearize().to_dict()["conditions"].keys() == {"household", "firm"}
    assert_allclose(dsge.load(saved).solve().irf(4).table, model.solve().irf(4).table)


@pytest.mark.parametrize("equation", ["M*c = 0.99*c(-1)", "log(M) = log(0.99*c(-1)) - log(c)"])
def test_a_backward_discount_factor_is_seen_however_its_equation_is_arranged(equation):
    def firm(discount):
        return dsge.Model(
            variables=["c", "k", "M"],
            shocks={"e": 0.01},
            agents={"firm": {"maximize": "k(-1)^0.3 - k", "discount": discount, "choose": ["k"]}},
            equations=[equation, "log(c) = 0.5*log(c(-1)) + e"],
        )

    with pytest.warns(match=r"taken to be M\(\+1\)"):
        responses = firm("M").solve().irf(3).table
    assert responses.equals(firm("M(+1)").solve().irf(3).table)
