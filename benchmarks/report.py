"""The HKK report from 1,000 draws. Give the folder of a run of hkk to save estimating one."""

import sys
import tempfile
from pathlib import Path

from measure import DSGE, print_table, run

with tempfile.TemporaryDirectory() as scratch:
    folder, page = Path(*sys.argv[1:] or (scratch, "run")), Path(scratch, "report.html")
    if not sys.argv[1:]:
        run([*DSGE, "estimate", "hkk", "japan", "--out", folder])
    report = run([*DSGE, "report", folder, "--draws", 1000, "--out", page])
    size = page.stat().st_size / 2**20
    rows = [("report", f"{report.seconds:.1f}", f"{report.megabytes:.0f}", f"{size:.1f}")]
    rows.append(("its target", "under 45", "under 1,024", "under 10"))
    for command in ("irf", "smooth", "decompose", "forecast", "check-fit", "identify"):
        done = run([*DSGE, command, folder, "--format", "csv"])
        rows.append((command, f"{done.seconds:.1f}", f"{done.megabytes:.0f}", ""))
print_table(("On a run of hkk", "seconds", "peak MB", "file MB"), rows)
