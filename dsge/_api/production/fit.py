"""What every estimator of a technology returns."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from dsge._api.production.technology import Technology
from dsge._output.result import Result
from dsge.models.technology.ces import NestedCes
from dsge.models.technology.export import priors_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class TechnologyFit(Result):
    """An estimated technology. `fit["sigma"]` is a parameter's row of the main table.

    Attributes:
        estimates: The estimates by name, as a pandas Series.
        std_errors: Their standard errors (posterior standard deviations in a Bayesian fit).
        technology: The `Technology` at the estimates.
    """

    def __init__(
        self,
        title: str,
        estimates: pd.DataFrame,
        technology: NestedCes,
        *,
        tables: Mapping[str, pd.DataFrame] | None = None,
        notes: Sequence[str] = (),
        draw: Callable[..., Figure] | None = None,
        record: Mapping[str, Any] | None = None,
        shown: Sequence[str] | None = None,
    ) -> None:
        """`estimates` has a row for each parameter, and at least `estimate` and `std_error`.

        It is the table "estimates". The JSON holds the further `tables`, and `record`.
        """
        self.estimates = estimates["estimate"]
        self.std_errors = estimates["std_error"]
        self.technology = Technology._of(technology)
        tables = tables or {}
        contract = {"estimates": self.estimates, "std_errors": self.std_errors}
        super().__init__(
            title,
            {"estimates": estimates.rename_axis("parameter"), **tables},
            notes=notes,
            draw=draw,
            record={**contract, **tables, **(record or {})},
            shown=shown,
        )

    def equations(self, *, names: Mapping[str, str] | None = None) -> str:
        """The technology as the `parameters` and `definitions` of a model file.

        `names` renames inputs (perhaps with a date, as "k(-1)"), parameters, "output" and
        "productivity". Each input x gets the definition `mp_x`, its marginal product.
        """
        return self.technology.equations(names=names)

    def priors(self, *, names: Mapping[str, str] | None = None) -> str:
        """The estimates and standard errors as the `priors` of a model file.

        Exponents get normals cut at 1 and weights get betas. Correlations are lost.
        """
        priors = priors_text(self.technology._ces, self.std_errors.to_dict(), names or {})
        return self.technology._comment() + priors
