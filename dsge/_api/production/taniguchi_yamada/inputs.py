"""Building the panel from national accounts."""

from dsge._api.simulated import keeps_label
from dsge._output.result import Result
from dsge.data.inputs.composition import adjusted_labour
from dsge.data.inputs.rental import AMOUNTS, rental_table
from dsge.data.sources import OneSource
from dsge.data.table import read_table


@keeps_label
def adjust_composition(data: OneSource, *, base: str = "middle") -> Result:
    """Hours and wages of each group of workers, at a constant mix of ages.

    Wages average the ages with the country's mean shares of hours. Hours weight each age by its
    mean wage relative to the age `base` (Taniguchi and Yamada 2020, appendix A.1).

    Args:
        data: A file or table with the columns `country`, `year`, `group` (such as mh), `age`,
            `hours`, and `compensation` or the hourly `wage`. It may also have `industry`.
        base: The age whose hours count as one efficiency hour.

    Returns:
        The table "countries", with the columns `l_GROUP` and `w_GROUP`, and with industries
        also the table "industries", whose hours add up to the countries'.
    """
    table = read_table(
        data,
        numeric=["year", "hours", "compensation", "wage"],
        text=["country", "industry", "group", "age"],
        optional=["industry", "compensation", "wage"],
    )
    note = f"Hours are in efficiency units of the age '{base}'; wages hold the mix of ages fixed."
    tables = adjusted_labour(table, str(base))
    return Result("Composition-adjusted hours and wages", tables, notes=[note], shown=["countries"])


@keeps_label
def rental_prices(data: OneSource) -> Result:
    """The rental price of each kind of capital, at the return that uses up capital's income.

    r_t = δ q_t + i_t q_{t-1} - (q_t - q_{t-1}), as in Taniguchi and Yamada (2020, appendix A.2).

    Args:
        data: A file or table with the columns `country`, `year`, `capital` (the kind, such as i
            or o), the real `stock`, `nominal_investment`, `real_investment`, capital's `income`
            and the `depreciation` rate. With a column `asset`, a kind is the sum of its assets.

    Returns:
        The columns `k_KIND`, `q_KIND`, `r_KIND` and `rate_of_return`, by country and year.
    """
    table = read_table(
        data, numeric=["year", *AMOUNTS], text=["country", "capital", "asset"], optional=["asset"]
    )
    note = (
        "Rental prices are in the money of the income, a year, for a unit of the stock. A year "
        "that does not follow another has none, and is left out."
    )
    return Result("Rental prices of capital", {"rental_prices": rental_table(table)}, notes=[note])
