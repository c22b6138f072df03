import math

import pytest

import dsge

pytestmark = pytest.mark.filterwarnings("ignore:.*skipped MATLAB")


@pytest.mark.parametrize(
    ("lines", "rho"),
    [
        ("half = 0.5\nrho = half^2;", 0.25),
        ("a = 1, b = a + ... the rest\n 1; % b = 9;\nrho = a/b;", 0.5),
        ("a = 2^-1^2; b = 4.^a./8;\nrho = a + 0*b;", 0.25),
        ("a = floor(2.7) + mod(-1, 3) + (1 ~= 2);\nrho = 1/a;", 0.2),
        ("a = norminv(normcdf(0.3)) + 0*gamma(2);\nrho = a;", 0.3),
        ("a = logncdf(1, 0, 2)*pi/pi;\nrho = a;", 0.5),
        ("rho = 0.1;\nset_param_value('rho', rho*2)", 0.2),
        # MATLAB's copy of a parameter and Dynare's are two numbers.
        ("rho = 0.1;\nset_param_value('rho', 0.7);\na = rho;\nrho = rho + a;", 0.8),
        ("rho = 0.1;\na = 1; rho = 0.9;", 0.1),
        ("rho = 0.1;\nset_param_value('rho', 0.7);\na = get_param_by_name('rho');\nrho = a;", 0.7),
        ("verbatim;\n a = 0.3;\n%{\n a = 0.6;\n%}\nend;\nrho = a;", 0.3),
        ("rho = 0.4;\nclose all; clc\ndisp('50%; rho = 1')\nx = [1 2\n3 4]';\nx(1)", 0.4),
        ("rho = 0.4;\naddpath C:\\dynare\\matlab\noptions_.nograph = 1;\nresid(1)", 0.4),
        ("a = roots([1 2]);\nrho = a;\nrho = 0.4;", 0.4),
        ("for i = 1:3\n disp(i)\nend\nrho = 0.4;", 0.4),
        ("a = 0.4; b = 1;\nclear b\nrho = a;", 0.4),
    ],
)
def test_scalars_run_in_order(ar1, lines, rho):
    assert math.isclose(dsge.load(ar1(lines)).parameters["rho"], rho)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("a = fsolve(@(x) x - 1, 0);\nb = a/2;\nrho = b;", "line 2: `a = fsolve.*parameter rho"),
        ("a = 0.5;\na(2) = 1;\nrho = a;", "line 3"),
        ("a = 0.5;\n[a, b] = deal(1, 2);\nrho = a;", "line 3"),
        ("a = 0.5;\na += 0.1;\nrho = a;", "line 3"),
        ("a = [0.1 0.2];\nrho = a(1);", "line 2"),
        ("rho = calibrate(1);", r"calibrate\(...\) is MATLAB code"),
        ("rho = p.rho;", "not a number that can be known"),
        ("rho = sqrt(-1);", "not a real number"),
        ("a = norminv(2);\nrho = a;", r"norminv\(2\) is not a real number"),
        ("rho = 0.5;\nif 1\nrho = 0.9;\nend", "line 4: this is under the MATLAB 'if' of line 3"),
        ("a = 0.5;\nif 1 a = 0.9; end\nrho = a;", "line 3"),
        ("a = 0.5;\nif 1, disp(1), else a = 0.9; end\nrho = a;", "line 3"),
        ("a = 0.5;\nfor a = 1:2\nend\nrho = a;", "line 3"),
        ("rho = 0.5;\nif 1\nshocks; var e; stderr 2; end;\nend", "shocks block is under"),
        ("rho = 0.5;\nload values", "line 3: `load values`.*could change the model"),
        ("rho = 0.5;\nmy_script;", "line 3: `my_script`"),
        ("rho = 0.5;\nM_.params(1) = 0.9;", "line 3.*could change"),
        ("rho = 0.5;\noo_.steady_state(1) = 2;", "line 3.*could change"),
        ("rho = 0.5;\nx = evalc('a');", "line 3.*could change"),
        ("rho = 0.5;\nset_param_value(names{1}, 0.9)", "line 3.*could change"),
        ("rho = 0.5;\nx = [1 2\n", "line 3.*could change"),
        ("rho = 0.5;\nset_param_value('roh', 0.9)", "Did you mean 'rho'"),
        ("rho = 0.5*absent;", "'absent' has no value yet"),
        ("a = 1; rho = 0.5;", "Line 2 sets only a MATLAB variable"),
        ("", "'rho' has no value"),
    ],
)
def test_what_could_change_the_model_is_refused(ar1, lines, message):
    with pytest.raises(dsge.ModelError, match=message):
        dsge.load(ar1(lines))


def test_a_function_beside_the_model_that_sets_parameters_is_refused(ar1, mod):
    path = ar1("rho = 0.5;\nx = helper(1);")
    mod("function x = helper(a)\nx = a; % M_.params(1) = 1\n", "helper.m")
    assert dsge.load(path).parameters["rho"] == 0.5
    mod("function x = helper(a)\nglobal M_\nM_.params(1) = a;\n", "helper.m")
    with pytest.raises(dsge.ModelError, match="line 3"):
        dsge.load(path)


def test_skipped_lines_get_one_note_and_later_ones_none(ar1):
    with pytest.warns(dsge.DsgeWarning) as caught:
        dsge.load(ar1("rho = 0.5;\nclose all\nfigure", after="load results\nrho = 0.9;"))
    assert [str(note.message)[-16:] for note in caught] == ["(lines 3 and 4)."]


def test_a_first_command_under_a_condition_needs_all_branches_to_agree(mod):
    text = "var y; varexo e; parameters rho;\nrho = 0.5;\nmodel(linear); y = rho*y(-1) + e; end;\n"
    text += "if flag\nstoch_simul;\nelse\nstoch_simul(irf=4);\nend\n"
    assert dsge.load(mod(text)).parameters["rho"] == 0.5
    with pytest.raises(dsge.ModelError, match="line 5.*line 10 has another model"):
        dsge.load(mod(text + "rho = 0.9;\nstoch_simul;"))


def test_a_parameter_computed_once_does_not_follow(mod, cli):
    path = mod(
        "var y; varexo e; parameters a b;\na = 0.2;\nc = 2*a;\nb = c;\n"
        "model(linear); y = b*y(-1) + e; end; shocks; var e; stderr a; end;"
    )
    outcome = cli("steady", path, "--set", "a=0.3", "--format", "json")
    assert outcome.json["parameters"] == {"a": 0.3, "b": 0.4, "sd_e": 0.2}
    assert "computes b and sd_e from a once" in outcome.err
