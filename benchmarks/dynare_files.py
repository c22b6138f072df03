"""From a Dynare file to its responses, and how soon endless macros are refused.

    python benchmarks/dynare_files.py MODELS [--references DIR]

MODELS is a folder with other people's .mod files, at any depth. With --references, only the files
whose sha256 stands in one of that folder's JSON files are timed.
"""

import argparse
import hashlib
import json
import statistics
import subprocess
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from measure import DSGE, print_table, run

import dsge

ENDLESS = {
    "a file that includes itself": '@#include "endless.mod"',
    "a function that calls itself": "@#define f(x) = f(x) + f(x)\n@{f(1)}",
    "three nested loops": "@#for i in 1:999\n" * 3 + "@#define x = i\n" + "@#endfor\n" * 3,
    "a string that doubles": '@#define s = "a"\n@#for i in 1:99\n@#define s = s + s\n@#endfor',
}


def distinct_files(models: Path, references: Path | None) -> list[Path]:
    paths = sorted(models.rglob("*.mod"))
    files = {hashlib.sha256(path.read_bytes()).hexdigest(): path for path in paths}
    if references is None:
        return list(files.values())
    wanted = {json.loads(path.read_text())["sha256"] for path in references.glob("*.json")}
    return [path for digest, path in files.items() if digest in wanted]


def count_variables(files: list[Path]) -> dict[Path, int]:
    """Of each file that can be solved."""
    counts = {}
    warnings.simplefilter("ignore", dsge.DsgeWarning)
    for path in files:
        try:
            counts[path] = len(dsge.load(path).solve().model.variables)
        except dsge.DsgeError:
            continue
    return counts


def seconds_to_refuse(text: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "endless.mod")).write_text(text)
        started = time.perf_counter()
        done = subprocess.run([*DSGE, "check", str(path)], capture_output=True, text=True)
    if done.returncode != 2 or "limit" not in done.stderr:
        raise SystemExit(f"Not refused at a limit:\n{text}\n{done.stderr}")
    return time.perf_counter() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("models", type=Path)
    parser.add_argument("--references", type=Path)
    arguments = parser.parse_args()
    files = distinct_files(arguments.models, arguments.references)
    with ProcessPoolExecutor(1) as apart:  # A child's peak memory starts from its parent's.
        counts = apart.submit(count_variables, files).result()
    if not counts:
        raise SystemExit(f"{arguments.models} holds no .mod file that can be solved.")
    runs = {path: run([*DSGE, "irf", path, "--periods", 12, "--format", "json"]) for path in counts}
    largest = max(counts, key=counts.__getitem__)
    slowest = max(runs, key=lambda path: runs[path].seconds)
    median = [
        f"{statistics.median(one.seconds for one in runs.values()):.2f}",
        f"{statistics.median(one.megabytes for one in runs.values()):.0f}",
    ]
    rows = [[f"median of {len(runs)} files ({len(files) - len(runs)} refused)", *median, "3 s"]]
    for word, path in (("largest", largest), ("slowest", slowest)):
        figures = f"{runs[path].seconds:.2f}", f"{runs[path].megabytes:.0f}"
        rows.append([f"{word}: {path.stem}, {counts[path]} variables", *figures, "20 s, 1 GB"])
    for name, text in ENDLESS.items():
        rows.append([f"refusing {name}", f"{seconds_to_refuse(text):.2f}", "", "seconds"])
    print_table(["`dsge irf FILE.mod`", "seconds", "peak MB", "target"], rows)


if __name__ == "__main__":
    main()
