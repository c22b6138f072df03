"""Time and memory of Taniguchi and Yamada's estimator with 500 bootstrap draws.

The panels are simulated, with the paper's 26 years and 30 industries.
"""

import tempfile
from pathlib import Path

from measure import DSGE, best_seconds, print_table, run

from dsge._papers.taniguchi_yamada.data import SECTORS
from dsge._papers.taniguchi_yamada.simulation import simulate
from dsge.production import fit_taniguchi_yamada

INDUSTRIES = (*SECTORS["goods"], *SECTORS["services"])[:30]


def measure(countries: int, folder: Path) -> tuple[float, float, float]:
    """The command's seconds and megabytes, and the seconds of the fit without the start-up."""
    data, industries = simulate(countries, industries=INDUSTRIES)
    files = folder / "countries.csv", folder / "industries.csv"
    data.to_csv(files[0], index=False)
    industries.to_csv(files[1], index=False)
    command = [*DSGE, "production", "fit", "taniguchi-yamada", files[0], "--industries", files[1]]
    finished = run(command)
    alone = best_seconds(lambda: fit_taniguchi_yamada(data, industries=industries), repeats=2)
    return finished.seconds, finished.megabytes, alone


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        small, large = (measure(countries, Path(folder)) for countries in (11, 110))
    growth = [f"{after / before:.1f}×" for before, after in zip(small, large, strict=True)]
    print_table(
        ["Taniguchi-Yamada, 500 draws", "command, s", "peak MB", "fit alone, s", "target"],
        [
            ["11 countries", *(f"{figure:.1f}" for figure in small), "under 20 s and 1 GB"],
            ["110 countries", *(f"{figure:.1f}" for figure in large), ""],
            ["growth", *growth, "linear: about 10× or less"],
        ],
    )


if __name__ == "__main__":
    main()
