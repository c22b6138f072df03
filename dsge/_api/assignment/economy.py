"""The fitted economy and its verbs."""

from collections.abc import Iterable, Mapping

from dsge._api.assignment import accounting, description, experiments
from dsge._api.assignment.study import Study, Year
from dsge._api.simulated import keeps_label
from dsge._output.result import Result
from dsge._plots import figure
from dsge.data.inputs.assignment.rows import Source
from dsge.estimation.assignment.aggregates import Selection

Factors = Mapping[str, float] | None


class Economy(Result):
    """An economy of workers, equipment and tasks, made by `dsge.assignment.fit`.

    Its main table and its figure show the fit to the shares of hours. The other tables hold each
    channel's estimates, comparative advantage, and the observed and fitted shares.

    Wage changes are logs. They are reported by group, relative to the first in the file, and for
    the aggregates given to `fit`, which then form the main table. `first` and `last` default to the
    earliest and the latest year.
    """

    def __init__(self, study: Study) -> None:
        tables = description.estimate_tables(study)
        brief = {name: table for name, table in tables.items() if name not in description.LONG}
        super().__init__(
            "Fit of the assignment economy",
            tables,
            notes=description.estimate_notes(study),
            draw=figure("assignment.fit", tables["shares"], tables["fit"]),
            record=brief,
            shown=list(brief),
        )
        self._study = study

    @keeps_label
    def decompose(
        self,
        *,
        first: Year = None,
        last: Year = None,
        shapley: bool = False,
        draws: int = 0,
        level: float = 0.9,
        seed: int = 0,
        progress: bool = True,
    ) -> Result:
        """Split wage changes into labor composition, task shifters, capital and labor productivity.

        Each channel is the change if it alone had moved, and "interaction" is what their sum leaves
        of the data. With `shapley`, each is its mean effect over all orders, and they add up.

        `draws` bootstrap samples, for an economy fitted to the result of `build_cells`, add the
        table "intervals", with intervals of mass `level`.
        """
        sampling = accounting.Sampling(draws, level, seed, progress) if draws else None
        return accounting.decomposition(self._study, first, last, shapley, sampling)

    @keeps_label
    def sensitivity(
        self,
        parameter: str,
        values: Iterable[float] | None = None,
        *,
        first: Year = None,
        last: Year = None,
        shapley: bool = False,
    ) -> Result:
        """The decomposition at each of several values of "theta" (2 to 4) or "rho" (0.5 to 2)."""
        return accounting.sensitivity(self._study, parameter, values, first, last, shapley)

    @keeps_label
    def polarization(
        self,
        *,
        first: Year = None,
        last: Year = None,
        among: Selection | None = None,
        degree: int = 3,
    ) -> Result:
        """Wage changes against initial wages, with polynomial fits, as in the paper's Figure 1.

        It sets labor productivity against the other channels together. `among` chooses groups as an
        aggregate's side does, such as "female=0".
        """
        return accounting.polarization(self._study, first, last, among, degree)

    @keeps_label
    def counterfactual(
        self,
        *,
        year: Year = None,
        equipment_price: Factors = None,
        equipment_productivity: Factors = None,
        labor_supply: Factors = None,
        labor_productivity: Factors = None,
        task_demand: Factors = None,
        task_productivity: Factors = None,
    ) -> Result:
        """Wages, task prices and hours in `year`, the latest by default, after a change.

        Each option maps names to the factor by which they change: `equipment_price={"computer":
        0.5}` halves the price of computers. Groups are chosen as in an aggregate, such as
        `labor_supply={"education>=16": 1.1}`.
        """
        factors = {
            "equipment_price": equipment_price,
            "equipment_productivity": equipment_productivity,
            "labor_supply": labor_supply,
            "labor_productivity": labor_productivity,
            "task_demand": task_demand,
            "task_productivity": task_productivity,
        }
        given = {option: named for option, named in factors.items() if named is not None}
        return experiments.counterfactual(self._study, year, given)

    @keeps_label
    def trade(
        self, shares: Source, *, first: Year = None, last: Year = None, elasticity: float = 4.5
    ) -> Result:
        """The move to autarky in each year of `shares`, and trade's effect between two of them.

        `shares` has the columns year, equipment and import_share, a fraction of domestic spending.
        An optional column "elasticity" overrides the trade `elasticity`, η - 1.
        """
        return experiments.trade(self._study, shares, first, last, elasticity)

    @keeps_label
    def project(self) -> Result:
        """Regress comparative advantage on the numeric traits, with robust standard errors."""
        return description.projection(self._study)

    @keeps_label
    def equipment_use(self, stocks: Source | None = None) -> Result:
        """How the value of each type of equipment is spread over tasks, or sectors.

        `stocks`, with the columns year, equipment, task and value, adds the correlation between the
        model and these data, as in the paper's Appendix E.
        """
        return description.equipment_use(self._study, stocks)
