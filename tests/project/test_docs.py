"""Every example in the README and the manual runs, page by page, in an empty folder.

A block with title="NAME" is saved as that file. Python blocks share one namespace. Each line of a
bash block is a `dsge` command, which must succeed unless it ends in "# refused". Text blocks show
output. An `sh` block needs set-up, minutes or the reader's own files, and so is run elsewhere.
"""

import re
import shlex
import textwrap
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r'^( *)```(\w*)(?: title="([^"]+)")?\n(.*?)^\1```$', re.M | re.S)
# How each line of an `sh` block starts, the file that runs that command, and its words there.
RUN_ELSEWHERE = {
    "bash .ci/run": (".ci/run", "set -e"),
    "python3 run.py test": (".ci/run", "python3 run.py test"),
    "python3 run.py replicate": (".ci/run", "python3 run.py replicate"),
    "dsge replicate hkk": ("run.py", '"dsge", "replicate", "hkk"'),
    "pip install .": ("tests/project/test_installed.py", '"pip", "install"'),
    "dask scheduler": ("tests/estimation/test_cluster.py", 'launch("scheduler"'),
    "dask worker": ("tests/estimation/test_cluster.py", 'launch("worker"'),
    "dsge estimate hkk japan --out run --scheduler": (
        "tests/estimation/test_cluster.py",
        "scheduler=address",
    ),
    **{
        start: ("tests/estimation/test_sectoral_recovery.py", f'"{start.split()[1]}"')
        for start in (
            "dsge estimate us-sectors",
            "dsge irf run",
            "dsge decompose run",
            "dsge report run",
        )
    },
    "dsge replicate polgreen-silos": ("tests/papers/korv/test_commands.py", '"polgreen-silos"'),
}


@pytest.mark.filterwarnings("ignore::dsge.DsgeWarning")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_examples_run(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "example"}
    for _, language, title, body in BLOCK.findall(page.read_text(encoding="utf-8")):
        body = textwrap.dedent(body)
        if title:
            Path(title).write_text(body, encoding="utf-8")
        elif language == "python":
            exec(compile(body, str(page), "exec"), namespace)  # noqa: S102
        elif language == "bash":
            for line in filter(str.strip, body.replace("\\\n", " ").splitlines()):
                program, *arguments = shlex.split(line, comments=True)
                assert program == "dsge", line
                outcome = cli(*arguments)
                assert outcome.code == (2 if line.endswith("# refused") else 0), outcome.err
        elif language == "sh":
            for line in body.splitlines():
                places = [place for start, place in RUN_ELSEWHERE.items() if line.startswith(start)]
                assert places, f"an example that no test runs: {line}"
                assert all(words in (ROOT / file).read_text() for file, words in places), line
        else:
            assert language in ("text", "math"), f"an example that no test runs:\n{body}"
