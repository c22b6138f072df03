"""Every example in the README and the manual runs, page by page, in an empty folder.

A block with title="NAME" is saved as that file. Python blocks share one namespace. Each line of a
bash block is a `dsge` command, which must succeed unless it ends in "# refused". Text blocks show
output, and `sh` blocks hold what needs set-up, minutes or the reader's own files: .ci/run and the
tests of each paper and of the cluster run those commands.
"""

import re
import shlex
import textwrap
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r'^( *)```(\w*)(?: title="([^"]+)")?\n(.*?)^\1```$', re.M | re.S)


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
        else:
            assert language in ("text", "sh", "math"), f"an example that no test runs:\n{body}"
