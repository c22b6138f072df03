"""`fit_taniguchi_yamada`, and what can be asked of its fit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from dsge._api.simulated import keeps_label
from dsge._api.technology import TechnologyFit
from dsge._output.progress import progress_bar
from dsge._output.result import Result
from dsge._papers.taniguchi_yamada import analyses, inference, preliminary, sensitivity
from dsge._papers.taniguchi_yamada.data import (
    add_industries,
    doubts,
    in_money,
    read_countries,
    sector_panel,
    words,
)
from dsge._papers.taniguchi_yamada.estimator import PanelSettings
from dsge._papers.taniguchi_yamada.inference import Fitted
from dsge._papers.taniguchi_yamada.model import LABOUR, PARAMETERS, technology
from dsge._papers.taniguchi_yamada.simulation import SHIPPED_INDUSTRIES, is_shipped
from dsge.data.sources import OneSource
from dsge.errors import DataError, EstimationError, check_choice, listing, warn

_METHODS = {"iv": "shift-share IV", "ols": "least squares"}
_WALD = ["wald", "wald_p"]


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
    settings = PanelSettings(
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
    panel = read_countries(
        data, controls=settings.controls, countries=countries, first=first, last=last
    )
    if industries is not None:
        panel = add_industries(panel, industries)
    notes = []
    if sector is not None:
        panel = sector_panel(panel, sector)
        notes.append(f"Each country is the sum of its industries in: {listing(words(sector), 40)}.")
    for doubt in doubts(panel):
        warn(doubt)
    with progress_bar("Bootstrap", progress) as advance:
        fitted = inference.fit(panel, settings, advance)
    for caution in inference.cautions(fitted):
        warn(caution)
    return TaniguchiYamadaFit(fitted, notes, progress)


class TaniguchiYamadaFit(TechnologyFit):
    """Taniguchi and Yamada's technology, fitted to a panel.

    Its tables are "estimates", "steps", "overidentification", "order" and the bootstrap's
    "draws". Its figure compares the model's relative wages with the data.
    """

    def __init__(self, fitted: Fitted, notes: Sequence[str], progress: bool) -> None:
        self._fitted, self._progress = fitted, progress
        values, estimates = fitted.estimate.values, inference.parameter_table(fitted)
        parameters = {name: values[name] for name in (*PARAMETERS, "alpha") if name in values}
        tables = {
            "steps": _steps(fitted),
            "overidentification": inference.overidentification(fitted),
            "order": inference.order_tests(fitted),
        }
        panel, settings = fitted.panel, fitted.settings
        cautions = [*doubts(panel), *inference.cautions(fitted)]
        first, last = panel.observed_years[[0, -1]]
        model = technology(settings.nesting, parameters, other_capital="alpha" in values)
        super().__init__(
            f"Taniguchi and Yamada's technology by {_METHODS[settings.method]}: "
            f"{Path(panel.source).name}, {first}–{last}",
            estimates,
            in_money(model, panel),
            tables=tables,
            notes=[*notes, *_method(fitted), *cautions],
            draw=lambda: self.trends().plot(),
            record={
                "first_stage_f": list(fitted.first_stage_f.values()),
                "n_differences": len(fitted.estimate.differences.country),
                "n_countries": fitted.countries_used,
                **tables["overidentification"].iloc[0][["wald", "p_value"]].set_axis(_WALD),
                "held": dict(settings.fixed),
                "method": settings.method,
                "first": first,
                "last": last,
                "warnings": cautions,
            },
        )
        self.tables["draws"] = fitted.values.loc[1:, estimates.index].rename_axis("draw")

    @keeps_label
    def elasticities(self, *, kind: str = "mcfadden") -> Result:
        """Elasticities between all pairs of inputs at the sample's mean log prices (Table 4).

        `kind` is "mcfadden", "morishima" or "allen" (substitution), or "demand" (by price).
        Each has the bootstrap's median and interval, and no standard error near a pole.
        """
        return analyses.elasticities(self._fitted, kind)

    @keeps_label
    def decompose_wages(
        self,
        *,
        by: str = "effect",
        first: int | None = None,
        last: int | None = None,
        sample: str = "fixed",
    ) -> Result:
        """Split the changes in the gender gaps and skill premia, overall and by country.

        Args:
            by: "effect" for capital-skill complementarity and relative labour quantity (Table 5),
                or "input" for the Shapley values of the five quantities (Table 6).
            first: The earlier year. By default, of the longest span that half the countries have.
            last: The later year.
            sample: "fixed" averages over the countries observed in both years. "changing" takes
                the difference of each year's mean over the countries that it has.
        """
        check_choice(by, ("effect", "input"), "a way to split wages", EstimationError)
        return analyses.decomposition(self._fitted, by, first, last, sample)

    @keeps_label
    def decompose_demand(
        self, *, first: int | None = None, last: int | None = None, sample: str = "fixed"
    ) -> Result:
        """Split the changes in relative labour demand among the five prices (Table 7).

        The options are those of `decompose_wages`. The table "intervals" has medians too.
        """
        return analyses.decomposition(self._fitted, "price", first, last, sample)

    @keeps_label
    def trends(
        self, *, of: str = "wages", country: str | None = None, sample: str = "fixed"
    ) -> Result:
        """The mean paths of relative "wages", relative "hours" or "capital" (Figures 1 to 4).

        `country` adds that country's own path. `sample` is as in `decompose_wages`.
        """
        return analyses.trends(self._fitted, of, country, sample)

    @keeps_label
    def preliminary(self, *, differences: Sequence[int] | None = None) -> Result:
        """Regress one gender gap and one skill premium on ICT capital (equations 1-2, Table 1).

        `differences` are lengths in years: by default those of 5, 10 and 20 that the panel allows.
        """
        return preliminary.regressions(self._fitted, differences)

    @keeps_label
    def robustness(self, *, sectors: Mapping[str, Sequence[str]] | None = None) -> Result:
        """Fit again by sector, and with bargaining coverage as a control (Table 3).

        `sectors` gives the industries of each sector, by default goods, services, traded and
        non-traded. A check for which the data lack the columns is left out, with a note.
        """
        return sensitivity.robustness(self._fitted, sectors, self._progress)

    @keeps_label
    def nestings(self) -> Result:
        """Fit again with the labour inputs in the paper's three other orders (Table 8)."""
        return sensitivity.nestings(self._fitted, self._progress)


def _steps(fitted: Fitted) -> pd.DataFrame:
    inputs = ["k_i", *(f"l_{kind}" for kind in fitted.settings.nesting)]
    statistics = fitted.first_stage_f
    steps = pd.RangeIndex(1, len(inputs), name="step")
    columns = {
        "parameter": list(statistics),
        "nest": [f"{inputs[step]} with {', '.join(inputs[:step])}" for step in steps],
        "first_stage_f": list(statistics.values()),
    }
    return pd.DataFrame(columns, index=steps)


def _method(fitted: Fitted) -> list[str]:
    settings, years = fitted.settings, fitted.panel.observed_years
    method = "Shift-share IV" if settings.instrumented else "Least squares"
    notes = [
        f"{method} on {len(fitted.estimate.differences.country)} overlapping "
        f"{settings.difference}-year differences of {fitted.countries_used} countries, "
        f"{years[0]}-{years[-1]}, with {'an' if settings.intercept else 'no'} intercept and the "
        f"{settings.weight} GMM weight.",
        "Within a nest, the elasticity of substitution is 1/(1 - exponent). The weights psi, "
        "gamma, mu and lambda depend on the units of the data.",
    ]
    if len(fitted.values) > 1:
        notes.append(
            f"Standard errors, {settings.level * 100:g}% percentile intervals and tests come from "
            f"{len(fitted.values) - 1} bootstrap draws of countries (seed {settings.seed}). In "
            "the tests of order, a small p-value supports the hypothesis."
        )
        test = inference.overidentification(fitted).iloc[0]
        if test["df"] and pd.isna(test["wald"]):
            notes.append("There is no Wald test: the draws are too few, or too much alike.")
    if settings.instrumented and not settings.intercept:
        notes.append(
            "The instruments use the sample's own countries and years. Much of their strength may "
            "come from a trend common to all countries: --intercept shows how much."
        )
    if settings.fixed:
        notes.append(f"Held: {listing(f'{n} = {x:g}' for n, x in settings.fixed.items())}.")
    return notes
