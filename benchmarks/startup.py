"""How long the command takes from a warm cache, and a first likelihood from a cold one."""

import os
import sys
import tempfile

from measure import DSGE, print_table, run

FIRST_BATCH = """
import dsge
data = dsge.read_data("japan")
for sample in (data, data.drop(data.index[50]).reindex(data.index)):  # gaps take another filter
    dsge.log_posterior("hkk", sample)
"""


def main() -> None:
    rows = []
    for command, target in {"--help": "0.3 s", "irf hkk": "2 s", "loglik hkk japan": ""}.items():
        best = min((run([*DSGE, *command.split()]) for _ in range(4)), key=lambda r: r.seconds)
        rows.append(
            [f"`dsge {command}`", f"{best.seconds:.2f} s", f"{best.megabytes:.0f} MB", target]
        )
    with tempfile.TemporaryDirectory() as empty:
        os.environ["NUMBA_CACHE_DIR"] = empty
        cold = run([sys.executable, "-c", FIRST_BATCH])
    rows.append(
        ["compiling the kernels, once", f"{cold.seconds:.0f} s", f"{cold.megabytes:.0f} MB", ""]
    )
    print_table(["job", "time", "memory", "target"], rows)


if __name__ == "__main__":
    main()
