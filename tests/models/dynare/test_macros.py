"""The expected texts are what Dynare 5.3's preprocessor writes."""

import pytest

import dsge
from dsge.models.dynare import macro_expressions as evaluation
from dsge.models.dynare.macros import expand

DEFINED = '@#define v = [1, 2, 4]\n@#define s = "hello"\n@#define k = 2\n@#define f(x) = x + k\n'


def expanded(path, **defines):
    return " ".join(" ".join(text for text, _ in expand(path, defines)).split())


@pytest.mark.parametrize(
    ("expression", "text"),
    [
        ("1/3", "0.333333333333333"),
        ("100000*100000", "10000000000"),
        ("-2^2 + 2^-1", "-3.5"),
        ("v[2:3]", "[2, 4]"),
        ("v[1, 3]", "[1, 4]"),
        ("s[2:3] + s[5]", "elo"),
        ("v | [4, 5, 5]", "[1, 2, 4, 5]"),
        ("v & [4, 1]", "[4, 1]"),
        ("v - [2] + [7]", "[1, 4, 7]"),
        ('[1, 2] * ["a"]', "[(1, a), (2, a)]"),
        ("length((1:2)^3)", "8"),
        ("true == 1", "false"),
        ('!0 && ("a" < "b" || undefined)', "true"),
        ("[1:3]", "[[1, 2, 3]]"),
        ("6:-2.1:-1", "[6, 3.9, 1.8, -0.3]"),
        ("[i in 1:5 when mod(i, 2) == 0]", "[2, 4]"),
        ("[(j, i + 1) for (i, j) in (1:2)^2 when i < j]", "[(2, 2)]"),
        ('(real) "1" + 2', "3"),
        ("(string) (3 + 4) + s", "7hello"),
        ('(bool) "false" || (bool) [0]', "false"),
        ("(array) 5 + (array) (6, 7)", "[5, 6, 7]"),
        ("f(1)", "3"),
        ("sum(v) + round(-2.5) + sign(-3) + max(1, 2) + ln(1)", "5"),
        ("normcdf(0) + normpdf(0, 0, 1)*0", "0.5"),
        ("isempty([]) && isstring(s) && defined(k) && 2 in v", "true"),
        ('"a//b}"', "a//b}"),
    ],
)
def test_expressions(mod, expression, text):
    assert expanded(mod(DEFINED + f"@{{{expression}}}")) == text


def test_conditions_and_loops(mod):
    text = """
    @#define pairs = ["a", "b"] * \\\\
        (1:2)  // continued
    @#for (name, n) in pairs when n < 2 || name == "b"
      @#if name == "a"
        first_@{n}
      @#elseif n == 1
        second
      @#else
        @#ifndef absent
          third
        @#endif
      @#endif
    @#endfor
    // @#error "not a directive"
    """
    assert expanded(mod(text)).startswith("first_1 second third //")


def test_a_function_sees_the_variables_of_the_file_not_of_its_caller(mod):
    assert expanded(mod(DEFINED + "@#define g(k) = f(1)\n@{g(10)}")) == "3"


def test_includes_nest_and_errors_name_the_included_line(mod):
    mod('@#include "deep.inc"\n', "parts/outer.inc")
    mod("var y; varexo e;\nmodel;\ny = kapa*e;\nend;", "parts/deep.inc")
    with pytest.raises(dsge.ModelError, match=r"deep.inc, line 3: 'kapa' is not declared"):
        dsge.load(mod('@#includepath "parts"\n@#include "outer" + ".inc"'))


def test_defines_from_the_command_and_from_the_first_line(ar1, cli, mod):
    path = ar1("@#ifndef r\n@#define r = 0.5\n@#endif\nrho = @{r};")
    assert cli("steady", path, "-D", "r=1/4", "--format", "json").json["parameters"]["rho"] == 0.25
    assert expanded(mod("// --+ options: nolog -Dn=3 +--\n@{n}")).endswith(" 3")


@pytest.mark.parametrize(
    ("text", "warning"), [("@#define n = 1\n@{n}", "overrides -D"), ("1", "never uses")]
)
def test_a_define_without_effect_is_reported(mod, text, warning):
    with pytest.warns(dsge.DsgeWarning, match=warning):
        assert expanded(mod(text), n="2") == "1"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("@{kk}", "line 5: the macro variable 'kk' is not defined.*Did you mean 'k'"),
        ("@{v[4]}", "index 4 is not one of 1 to 3"),
        ("@{k[1]}", "no elements"),
        ("@{s + 1}", r"Cast a number to text"),
        ("@{'a'}", "double quotes"),
        ("@{1/0}", "no real value"),
        ("@{lenght(v)}", "Did you mean 'length'"),
        ("@{sum(s)}", r"does not take \(string\)"),
        ("@{f(1, 2)}", "takes 1 arguments"),
        ("@{(real) s}", "cannot be cast"),
        ("@{1:s}", "made of reals"),
        ("@{k", "has no '}'"),
        ("@#if s\n@#endif", "must be a boolean or a real"),
        ("@#if k", "line 5: this @#if has no @#endif"),
        ("@#for i in v\n@#endif", "line 6.*@#for of line 5 is open"),
        ("@#for i in k\n@#endfor", "runs over an array"),
        ("@#for (i, j) in v\n@#endfor", "not a tuple of 2"),
        ("@#for v\n@#endfor", "write the loop as"),
        ("@#ifdef a b\n@#endif", "takes one name"),
        ("@#defin a = 1", "Did you mean 'define'"),
        ("@#include 3", "name in double quotes"),
        ('@#include "lost.inc"', "'lost.inc' is not in"),
        ('@#error "no " + s', "stops with: no hello"),
    ],
)
def test_mistakes_are_named(mod, text, message):
    with pytest.raises(dsge.ModelError, match=message):
        expanded(mod(DEFINED + text))


@pytest.mark.parametrize(
    "text",
    [
        '@#include "model.mod"',
        "@#define g(x) = g(x)\n@{g(1)}",
        "@#for i in 1:1e12\n@#endfor",
        "@#for i in 1:999\n@#for j in 1:999\n@#for l in 1:999\n@#endfor\n@#endfor\n@#endfor",
        "@#for i in 1:99\n@#define s = s + s\n@#endfor",
        "@#for i in 1:99\n@#define v = [v, v]\n@#endfor",
        "@{(1:99)^9}",
        "@#for i in 1:9999\n" + "x" * 999 + "\n@#endfor",
        "@{" + "(" * 3000 + "1" + ",)" * 3000 + "}",
    ],
    ids=lambda text: text[:30],
)
def test_what_never_ends_is_refused(mod, monkeypatch, text):
    monkeypatch.setattr(evaluation, "STEPS", 100_000)
    with pytest.raises(dsge.ModelError, match="line.*limit"):
        expanded(mod(DEFINED + text))
