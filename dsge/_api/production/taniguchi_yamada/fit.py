"""The fitted technology, and what can be asked of it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from dsge._api.production.fit import TechnologyFit
from dsge._api.production.taniguchi_yamada import analyses, variants
from dsge._api.simulated import keeps_label
from dsge._output.result import Result
from dsge.errors import listing
from dsge.estimation.production.taniguchi_yamada import inference
from dsge.estimation.production.taniguchi_yamada.bootstrap import Fitted
from dsge.estimation.production.taniguchi_yamada.settings import check_choice
from dsge.estimation.production.taniguchi_yamada.technology import PARAMETERS, technology
from dsge.estimation.production.taniguchi_yamada.units import doubts, in_money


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
        first, last = panel.years[panel.observed.any(axis=0)][[0, -1]]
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
        check_choice(by, ("effect", "input"), "a way to split wages")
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
        return analyses.preliminary(self._fitted, differences)

    @keeps_label
    def robustness(self, *, sectors: Mapping[str, Sequence[str]] | None = None) -> Result:
        """Fit again by sector, and with bargaining coverage as a control (Table 3).

        `sectors` gives the industries of each sector, by default goods, services, traded and
        non-traded. A check for which the data lack the columns is left out, with a note.
        """
        return variants.robustness(self._fitted, sectors, self._progress)

    @keeps_label
    def nestings(self) -> Result:
        """Fit again with the labour inputs in the paper's three other orders (Table 8)."""
        return variants.nestings(self._fitted, self._progress)


_METHODS = {"iv": "shift-share IV", "ols": "least squares"}
_WALD = ["wald", "wald_p"]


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
    settings, panel = fitted.settings, fitted.panel
    years = panel.years[panel.observed.any(axis=0)]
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
