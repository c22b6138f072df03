"""What docs/architecture.md says of the source."""

import ast
import graphlib
import inspect
import pkgutil
import re
import runpy
import subprocess
import sys
from collections import Counter, defaultdict
from pathlib import Path

import pytest

import dsge
from dsge._cli import application

ROOT = Path(__file__).parent.parent.parent


@pytest.fixture(scope="module")
def sources():
    """Each module's syntax tree by its name."""
    trees = {}
    for layer in ("dsge", "solvers", "models", "estimation", "data"):
        for file in (ROOT / layer).rglob("*.py"):
            name = ".".join(("dsge", *file.relative_to(ROOT).with_suffix("").parts))
            name = name.replace("dsge.dsge", "dsge").removesuffix(".__init__")
            trees[name] = ast.parse(file.read_text(encoding="utf-8"))
    return trees


@pytest.fixture(scope="module")
def generator():
    return runpy.run_path(str(ROOT / "docs" / "generate.py"))


def imports(tree):
    return [node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]


def test_no_import_goes_in_a_circle_even_inside_a_function(sources):
    graph = defaultdict(set)
    for name, tree in sources.items():
        for node in imports(tree):
            for alias in node.names:
                whole = f"{node.module}.{alias.name}"
                graph[name].add(whole if whole in sources else node.module)
    graphlib.TopologicalSorter(graph).prepare()
    assert "dsge.solvers.newton" in graph["dsge.solvers.roots"]


def test_no_two_classes_share_a_name_and_the_ten_types_are_where_the_manual_says(sources):
    homes = [
        (node.name, name)
        for name, tree in sources.items()
        for node in tree.body
        if isinstance(node, ast.ClassDef)
    ]
    assert not [name for name, uses in Counter(name for name, _ in homes).items() if uses > 1]
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    listed = re.findall(r"(?m)^\| `([A-Z]\w+)` \| `(?:dsge/)?([\w/]+)\.py` \|", page)
    assert len(listed) == 10
    assert {(name, f"dsge.{file.replace('/', '.')}") for name, file in listed} <= set(homes)


def test_editors_see_each_public_name_where_it_is(sources):
    seen = {
        alias.name: pkgutil.resolve_name(f"{node.module}.{alias.name}")
        for node in imports(sources["dsge"])
        for alias in node.names
        if alias.asname == alias.name != "__version__"
    }
    assert seen == {name: getattr(dsge, name) for name in dsge.__all__}


def test_no_public_function_returns_any(generator):
    for name, value in generator["public_objects"]():
        function = getattr(value, "fget", None) or getattr(value, "func", value)
        if inspect.isfunction(function):
            returned = function.__annotations__["return"]
            assert str(returned) not in ("Any", "typing.Any"), name


def test_each_figure_that_is_named_in_text_exists(sources):
    named = {
        argument.value
        for tree in sources.values()
        for call in ast.walk(tree)
        if isinstance(call, ast.Call) and ast.unparse(call.func).endswith(("figure", "by_variable"))
        for argument in call.args[:2]
        if isinstance(argument, ast.Constant) and isinstance(argument.value, str)
    }
    assert len(named) > 10
    for name in named:
        whole = name if name.startswith("dsge.") else f"dsge._plots.{name}"
        assert callable(pkgutil.resolve_name(whole))


def test_one_likelihood_is_spared_numbas_start():
    code = "import dsge, sys; dsge.log_likelihood('hkk', 'japan'); print('numba' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


# Arguments whose defaults differ, since they count or choose different things.
OWN_DEFAULTS = {"draws", "periods", "method", "starts", "nesting", "kind", "base", "by", "year"}
OWN_DEFAULTS |= {"first", "degree", "official", "lags"}
OWN_DEFAULTS |= {"equipment_price", "labor_supply", "task_demand"}  # a level, or a change


def test_an_argument_has_one_default_in_all_functions(generator):
    defaults = defaultdict(set)
    for _, value in generator["public_objects"]():
        for one in (
            inspect.signature(value).parameters.values() if inspect.isfunction(value) else ()
        ):
            if one.default is not one.empty:
                defaults[one.name].add(repr(one.default))
    assert {name for name, found in defaults.items() if len(found) > 1} == OWN_DEFAULTS


def test_a_command_takes_its_functions_options_with_the_same_defaults():
    functions = {"mode": dsge.find_mode, "loglik": dsge.log_likelihood, "run": dsge.run_dynare}
    functions |= {"summary": dsge.Fit.summary, "policy": dsge.Solution.policy}
    compared = 0
    for command in application().registered_commands:
        name = command.callback.__name__
        owner = next((o for o in (dsge, dsge.Fit, dsge.Solution) if hasattr(o, name)), None)
        function = functions.get(name) or getattr(owner, name, None)
        if name == "data" or not inspect.isfunction(function):
            continue
        options = inspect.signature(command.callback).parameters
        for one in inspect.signature(function).parameters.values():
            if one.kind is one.KEYWORD_ONLY and one.name != "parameters":
                assert options[one.name].default in (one.default, one.empty), (name, one.name)
                compared += 1
    assert compared > 150


def test_whatever_takes_cores_takes_a_cluster(generator):
    lines = generator["surface"]()
    assert all(("jobs" in line) == ("scheduler" in line) for line in lines)
