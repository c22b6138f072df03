"""A paper is one folder, of as little as one file, and the core finds it by itself."""

import json
import subprocess
import sys

import pytest

REPLICATION = '''"""Toy (2000): a table of one number."""

import pandas as pd

from dsge._output.result import Result

TITLE = "Toy (2000)"


def results(*, value: float = 1.0) -> dict[str, Result]:
    return {"table_1": Result("Table 1", {"table": pd.DataFrame({"value": [value]})})}
'''
COMMANDS = '''from dsge._cli.app import replicate
from dsge._cli.options import Format, OutOption
from dsge._papers.commands import show_replication


@replicate.command()
def toy_paper(out: OutOption, value: float = 1.0) -> None:
    """A toy with an option."""
    show_replication("toy-paper", out, Format.table, overwrite=False, value=value)
'''


@pytest.fixture
def toy(tmp_path):
    folder = tmp_path / "papers" / "toy_paper"
    folder.mkdir(parents=True)
    (folder / "replication.py").write_text(REPLICATION)
    return folder


def run(toy, code):
    """In a fresh process, in which the toy's folder lies among the papers."""
    start = (
        "import sys, dsge, dsge._papers; from dsge._cli import main; "
        f"dsge._papers.__path__.append({str(toy.parent)!r}); out = {str(toy.parent / 'out')!r}; "
    )
    done = subprocess.run([sys.executable, "-c", start + code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def written(toy):
    return (toy.parent / "out" / "table_1.csv").read_text()


def test_one_file_gives_a_command_and_a_replication(toy):
    listed = run(
        toy,
        "dsge.replicate('toy-paper', out + '-python', value=2); "
        "sys.exit(main(['replicate', 'toy-paper', '--out', out, '--format', 'json']))",
    )
    assert [file["content"] for file in json.loads(listed)["files"]] == ["The report", "Table 1"]
    assert "1.0" in written(toy)
    assert "Toy (2000)" in (toy.parent / "out-python" / "report.html").read_text(encoding="utf-8")


def test_a_second_file_gives_the_command_its_own_options(toy):
    (toy / "commands.py").write_text(COMMANDS)
    run(toy, "sys.exit(main(['replicate', 'toy-paper', '--out', out, '--value', '2.5']))")
    assert "2.5" in written(toy)


def test_help_lists_every_paper_and_imports_nothing_heavy(toy):
    shown = run(
        toy,
        "main(['replicate', '--help']); "
        "assert not {'numpy', 'pandas', 'scipy', 'numba', 'matplotlib'} & set(sys.modules)",
    )
    assert "Toy (2000): a table of one number." in shown and "polgreen-silos" in shown
