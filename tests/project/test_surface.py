"""What users may rely on. A line of public_surface.txt is never changed or removed."""

import configparser
import inspect
import re
import runpy
from pathlib import Path

import pytest

import dsge

ROOT = Path(__file__).parent.parent.parent


@pytest.fixture(scope="module")
def generator():
    return runpy.run_path(str(ROOT / "docs" / "generate.py"))


def test_the_public_names_and_flags_are_the_pinned_ones(generator):
    pinned = (Path(__file__).parent / "public_surface.txt").read_text(encoding="utf-8")
    assert generator["surface"]() == pinned.splitlines()


def test_the_reference_pages_are_current(generator):
    for page, text in generator["PAGES"].items():
        assert (ROOT / "docs" / page).read_text(encoding="utf-8") == text(), "run docs/generate.py"


def test_every_public_function_and_class_is_documented(generator):
    objects = generator["public_objects"]()
    assert not [name for name, value in objects if callable(value) and not inspect.getdoc(value)]


def test_an_unknown_name_is_an_attribute_error():
    assert not hasattr(dsge, "solve_everything")
    assert dir(dsge) == sorted(dsge.__all__)


def test_every_package_is_installed_under_dsge():
    settings = configparser.ConfigParser()
    settings.read(ROOT / "setup.cfg")
    found = {
        ".".join(("dsge", *file.parent.relative_to(ROOT).parts)).replace("dsge.dsge", "dsge")
        for layer in ("dsge", "solvers", "models", "estimation", "data")
        for file in (ROOT / layer).rglob("*.py")
    }
    assert set(settings["options"]["packages"].split()) == found


def test_every_command_and_public_name_has_a_pin(generator):
    script = (Path(__file__).parent / "pins.py").read_text(encoding="utf-8")
    returned = {"Solution", "Economy", "KorvFit", "TaniguchiYamadaFit", "TechnologyFit"}
    for line in generator["surface"]():
        command = re.match(r"dsge((?: [a-z][a-z-]*)+)", line)
        name = command[1].strip() if command else line.partition("(")[0].rpartition(".")[2]
        assert name in returned or re.search(rf'[." ]{name}\b', script), line
