"""Time and memory of reading 50 MB files in long form: python benchmarks/reading.py"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from measure import DSGE, print_table, run

BYTES = 50 * 2**20
QUARTERS = [f"{year}-Q{quarter}" for year in range(1975, 2025) for quarter in (1, 2, 3, 4)]
# A header and a row. The shorter the rows, the more values there are to read.
FORMS = {
    "SDMX with labels": (
        "STRUCTURE,freq,unit,Unit of measure,na_item,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG\n",
        'dataflow,Q,CP_MEUR,"Current prices, million euro",B{item},G{area},{period},{value},\n',
    ),
    "three columns": ("series,period,value\n", "S{item}_{area},{period},{value}\n"),
    "decimal commas": ("series;period;value\n", "S{item}_{area};{period};{value}\n"),
}


def write(path: Path, header: str, row: str) -> int:
    """Fill a file with simulated series, and give their number."""
    random, count = np.random.default_rng(0), 0
    with path.open("w") as file:
        size = file.write(header)
        while size < BYTES:
            item, area = divmod(count, 40)
            for period, number in zip(QUARTERS, random.lognormal(8, 1, len(QUARTERS)), strict=True):
                value = f"{number:.4f}".replace(".", "," if ";" in header else ".")
                size += file.write(row.format(item=item, area=area, period=period, value=value))
            count += 1
    return count


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "long.csv")
        for name, (header, row) in FORMS.items():
            count = write(path, header, row)
            ours = run([*DSGE, "data", path])
            if f"{count:,} quarterly series" not in ours.output:
                sys.exit(f"{name}: not all {count} series were found")
            options = "sep=';', decimal=','" if ";" in header else ""
            peer = run(
                [sys.executable, "-c", f"import pandas; pandas.read_csv({str(path)!r}, {options})"]
            )
            figures = (
                f"{ours.seconds:.1f}",
                f"{ours.megabytes:.0f}",
                f"{ours.seconds / peer.seconds:.1f}",
            )
            rows.append((name, f"{count * len(QUARTERS):,}", *figures, "10 s, 1000 MB"))
    header = ("dsge data, 50 MB", "values", "seconds", "peak MB", "× pandas.read_csv", "target")
    print_table(header, rows)


if __name__ == "__main__":
    main()
