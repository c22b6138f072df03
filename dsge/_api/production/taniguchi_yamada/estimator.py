"""From a user's files and choices to a fit."""

from collections.abc import Mapping, Sequence

from dsge._api.production.taniguchi_yamada.fit import TaniguchiYamadaFit
from dsge._api.simulated import keeps_label
from dsge._output.progress import progress_bar
from dsge.data.sources import OneSource
from dsge.errors import DataError, listing, warn
from dsge.estimation.production.taniguchi_yamada import bootstrap, reading
from dsge.estimation.production.taniguchi_yamada.inference import cautions
from dsge.estimation.production.taniguchi_yamada.panel import LABOUR, words
from dsge.estimation.production.taniguchi_yamada.sectors import sector_panel
from dsge.estimation.production.taniguchi_yamada.settings import Settings
from dsge.estimation.production.taniguchi_yamada.simulation import SHIPPED_INDUSTRIES, is_shipped
from dsge.estimation.production.taniguchi_yamada.units import doubts


@keeps_label
def fit_taniguchi_yamada(
    data: OneSource,
    *,
    industries: OneSource | None = None,
    method: str = "iv",
    difference: int = 5,
    countries: str | Sequence[str] | None = None,
    first: int | None = None,
    last: int | None = None,
    sector: str | Sequence[str] | None = None,
    controls: str | Sequence[str] = (),
    nesting: str | Sequence[str] = LABOUR,
    fix: Mapping[str, float] | None = None,
    weight: str = "identity",
    intercept: bool = False,
    draws: int = 500,
    level: float = 0.9,
    seed: int = 0,
    progress: bool = True,
) -> TaniguchiYamadaFit:
    """Estimate how ICT capital substitutes for skilled and unskilled men and women.

    The four-step estimator of Taniguchi and Yamada (2020), on a panel that may be unbalanced.

    Args:
        data: A file or table with `country`, `year`, ICT capital `k_i`, its rental price `r_i`,
            and the hours `l_` and wages `w_` of `fh`, `mh`, `fu` and `mu` (female or male, high
            or low skill). `k_o`, `r_o` and `coverage` are optional. The name
            "taniguchi-yamada-simulated" is a shipped example, which brings its own industries.
        industries: The five quantities by `country`, `industry` and `year`, for the instruments.
            Prices are optional.
        method: "iv" for shift-share instruments, or "ols" for least squares.
        difference: The length of the differences, in years.
        countries: Use only these countries, for the instruments too.
        first: The first year to use.
        last: The last year to use.
        sector: Fit the sum of these industries, or "goods", "services", "traded" or "non-traded".
            The industry file must have wages.
        controls: Columns of `data` whose log changes also move relative wages.
        nesting: The kinds of labour, from the nest with ICT capital outward.
        fix: Parameters to hold at given values, such as {"eta": 0}.
        weight: The GMM weight of the last step: "identity" or "efficient".
        intercept: Add a constant to the differences. This usually leaves the instruments weak.
        draws: Bootstrap draws of countries. With 0 there are no standard errors.
        level: The mass of the percentile intervals.
        seed: The seed of the bootstrap.
        progress: Show the bootstrap's progress.

    Returns:
        The estimates and tests. Its methods `elasticities`, `decompose_wages`,
        `decompose_demand`, `robustness`, `nestings`, `preliminary` and `trends` go on from there.
    """
    settings = Settings(
        method=method,
        difference=difference,
        nesting=tuple(words(nesting)),
        weight=weight,
        intercept=bool(intercept),
        controls=tuple(words(controls)),
        fixed=dict(fix or {}),
        draws=draws,
        seed=seed,
        level=level,
    )
    if industries is None and is_shipped(data):
        industries = SHIPPED_INDUSTRIES
    if industries is None and (settings.instrumented or sector is not None):
        raise DataError(
            "Instruments and sectors are built from industries: name their file with "
            "--industries. Only least squares, --method ols, can do without."
        )
    panel = reading.read_countries(
        data, controls=settings.controls, countries=countries, first=first, last=last
    )
    if industries is not None:
        panel = reading.add_industries(panel, industries)
    notes = []
    if sector is not None:
        panel = sector_panel(panel, sector)
        notes.append(f"Each country is the sum of its industries in: {listing(words(sector), 40)}.")
    for doubt in doubts(panel):
        warn(doubt)
    with progress_bar("Bootstrap", progress) as advance:
        fitted = bootstrap.fit(panel, settings, advance)
    for caution in cautions(fitted):
        warn(caution)
    return TaniguchiYamadaFit(fitted, notes, progress)
