#!/usr/bin/env python3
"""Install this checkout into a virtual environment of its own, then run the main job or the tests.

    python3 run.py replicate [options of `dsge replicate hkk`]
    python3 run.py test [options of pytest]

The environment is .venv, or the folder that DSGE_VENV names.
"""

import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
JOBS = {
    "replicate": ("", ["dsge", "replicate", "hkk", "--out", "results"]),
    "test": ("[test]", ["pytest", "-q", "-n", "auto", "--maxprocesses", "4", "--dist", "loadfile"]),
}


def main(arguments: list[str]) -> int:
    if not arguments or arguments[0] not in JOBS:
        sys.exit(__doc__)
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("dsge needs Python 3.11 or later.")
    extras, command = JOBS[arguments[0]]
    folder = Path(os.environ.get("DSGE_VENV", ROOT / ".venv")).resolve()
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not python.exists():
        venv.create(folder, with_pip=True)
    print(f"Installing into {folder}", file=sys.stderr)
    install = [python, "-m", "pip", "install", "--quiet", "--editable", f".{extras}"]
    if arguments[0] == "test":  # The tests already take every core.
        os.environ.setdefault("OMP_NUM_THREADS", "1")
    run = [python, "-m", *command, *arguments[1:]]
    return subprocess.call(install, cwd=ROOT) or subprocess.call(run, cwd=ROOT)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
