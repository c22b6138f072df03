"""The nested CES technology with names on everything, and what its estimators return."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from dsge._api.simulated import COMMENT, keeps_label
from dsge._output.result import Result
from dsge.data.origin import read_simulated
from dsge.errors import DataError, ModelError, check_choice, listing, suggestion
from dsge.models.technology import (
    KINDS,
    NestedCes,
    NestTable,
    build_tree,
    equations_text,
    priors_text,
)
from dsge.solvers.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure


ByInput: TypeAlias = Mapping[str, ArrayLike] | pd.DataFrame | pd.Series

_OUTPUT = "level of output"
_MEANINGS = {
    "allen": "Allen's partial elasticities of substitution.",
    "morishima": "Response of ln(row's quantity / column's quantity) to ln(column's price).",
    "mcfadden": "McFadden's shadow elasticities: output and total cost are held.",
    "demand": "Response of ln(row's quantity) to ln(column's price), at a given output.",
}


class Technology:
    """A nested CES production function with constant returns to scale.

    Args:
        nests: `{nest: (exponent, {part: weight, ...})}`. A part is another nest or an input.
            An exponent or weight is a number or a parameter's name. The weights of a nest sum
            to 1, and one of them may be None for the remainder. Exponent 0 is Cobb-Douglas.
        parameters: The value of each named exponent and weight.
        units: The quantity of an input that counts as 1 in its nest, where that is not 1.
        productivity: The factor that multiplies output.

    Quantities and prices are given by input: as numbers, arrays, or the columns of a DataFrame.
    """

    _simulated = False  # whether it was fitted to simulated data

    def __init__(
        self,
        nests: NestTable,
        *,
        parameters: Mapping[str, float] | None = None,
        units: Mapping[str, float] | None = None,
        productivity: float = 1.0,
    ) -> None:
        self._ces = NestedCes(
            build_tree(nests), dict(parameters or {}), dict(units or {}), productivity
        )
        self._ces.check()
        _check_known(self._ces.parameters, list(self.parameters), "parameter")
        _check_known(self._ces.units, list(self.inputs), "input")

    @classmethod
    def _of(cls, ces: NestedCes) -> Technology:
        technology = cls.__new__(cls)
        technology._ces, technology._simulated = ces, read_simulated()
        return technology

    @property
    def inputs(self) -> tuple[str, ...]:
        """The names of the inputs."""
        return self._ces.inputs

    @property
    def parameters(self) -> dict[str, float]:
        """The named exponents and weights."""
        return {name: float(self._ces.value(name)) for name in self._ces.tree.parameter_names}

    @keeps_label
    def with_parameters(self, **values: float) -> Technology:
        """The same tree with other exponents or weights."""
        _check_known(values, list(self.parameters), "parameter")
        changed = self._ces.with_parameters(values)
        changed.check()
        return Technology._of(changed)

    @keeps_label
    def output(self, quantities: ByInput) -> Result:
        """Output at these quantities."""
        values, index = self._read(quantities, "quantity")
        return _result("Output", {"output": self._ces.output(values)}, index)

    @keeps_label
    def marginal_products(self, quantities: ByInput) -> Result:
        """Each input's marginal product, which is its price under perfect competition."""
        values, index = self._read(quantities, "quantity")
        return _result("Marginal products", self._ces.marginal_products(values), index)

    @keeps_label
    def shares(self, quantities: ByInput) -> Result:
        """Each input's share of output when it is paid its marginal product."""
        values, index = self._read(quantities, "quantity")
        return _result("Factor shares", self._ces.shares(values), index)

    @keeps_label
    def cost(self, prices: ByInput, *, output: ArrayLike = 1.0) -> Result:
        """The least cost of `output` at these prices."""
        self._ces.check_concave()
        values, index = self._read(prices, "price", output=output)
        return _result("Cost", {"cost": self._ces.unit_cost(values) * values[_OUTPUT]}, index)

    @keeps_label
    def demands(self, prices: ByInput, *, output: ArrayLike = 1.0) -> Result:
        """The quantities that make `output` at least cost."""
        self._ces.check_concave()
        values, index = self._read(prices, "price", output=output)
        return _result("Factor demands", self._ces.demands(values, values[_OUTPUT]), index)

    @keeps_label
    def elasticities(
        self,
        quantities: ByInput | None = None,
        *,
        prices: ByInput | None = None,
        kind: str = "allen",
    ) -> Result:
        """Elasticities between all pairs of inputs, at given quantities or at given prices.

        `kind` is "allen", "morishima" or "mcfadden" (substitution), or "demand" (by price).
        """
        check_choice(kind, KINDS, "a kind of elasticity", ModelError)
        self._ces.check_concave()
        if quantities is not None and prices is None:
            values, index = self._read(quantities, "quantity")
            shares = self._ces.shares(values)
        elif prices is not None and quantities is None:
            values, index = self._read(prices, "price")
            shares = self._ces.cost_shares(values)
        else:
            raise DataError("Elasticities depend on the point: give either quantities or prices.")
        inputs = pd.Index(self.inputs, name="input")
        matrices = KINDS[kind](self._ces, shares).reshape(-1, len(inputs))
        if index is None:
            table = pd.DataFrame(matrices, index=inputs, columns=self.inputs)
        else:
            blocks = pd.DataFrame(matrices, index=index.repeat(len(inputs)), columns=self.inputs)
            table = blocks.set_index(pd.Index([*inputs] * len(index), name="input"), append=True)
        return Result(f"Elasticities ({kind})", {"elasticities": table}, notes=[_MEANINGS[kind]])

    def equations(self, *, names: Mapping[str, str] | None = None) -> str:
        """The `parameters` and `definitions` of a model file: output, and `mp_x` for each input x.

        `names` renames inputs (perhaps with a date, as "k(-1)"), parameters, "output" and
        "productivity".
        """
        return self._comment() + equations_text(self._ces, names or {})

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value:.4g}" for name, value in self.parameters.items())
        label = ", from simulated data" if self._simulated else ""
        return f"<Technology of {listing(self.inputs)}{values and ': '}{values}{label}>"

    def _comment(self) -> str:
        return COMMENT if self._simulated else ""

    def _read(
        self, given: ByInput, what: str, output: ArrayLike = 1.0
    ) -> tuple[dict[str, Floats], pd.Index | None]:
        """Positive arrays of one length, and their labels: None for a single point."""
        for name in self.inputs:
            if name not in given:
                hint = suggestion(name, map(str, given.keys()))
                raise DataError(f"No {what} is given for the input '{name}'. {hint}")
        columns = {**{name: given[name] for name in self.inputs}, _OUTPUT: output}
        single = all(np.ndim(column) == 0 for column in columns.values())
        try:
            table = pd.DataFrame([columns] if single else columns).astype(float)
        except (TypeError, ValueError) as fault:
            raise DataError(f"Give each {what} as numbers, all of one length: {fault}.") from None
        for name, column in table.items():
            if len(bad := column[~(np.isfinite(column) & (column > 0))]):
                subject = name if name == _OUTPUT else f"{what} of '{name}'"
                place = "" if single else f" in row {bad.index[0]}"
                raise DataError(f"The {subject} is {bad.iloc[0]:g}{place}: it must be positive.")
        values = {str(name): column.to_numpy() for name, column in table.items()}
        return values, None if single else table.index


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


def _check_known(given: Mapping[str, Any], known: list[str], what: str) -> None:
    for name in given:
        if name not in known:
            raise ModelError(f"The technology has no {what} '{name}'. {suggestion(name, known)}")


def _result(title: str, columns: Mapping[str, Floats], index: pd.Index | None) -> Result:
    table = pd.DataFrame(columns, index=index)
    if index is None:
        table = table.T.set_axis(["value"], axis=1).rename_axis("name")
    return Result(title, {title.lower().replace(" ", "_"): table})
