"""Goods and services, traded and non-traded: the panel of a group of industries."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dsge.errors import DataError, listing, warn
from dsge.estimation.production.taniguchi_yamada.panel import (
    PRICE_OF,
    PRICES,
    QUANTITIES,
    Panel,
    chosen,
    words,
)

# The paper's footnote 4, in the codes of EU KLEMS 2008 (NACE revision 1).
_TRADED = words("AtB,15t16,17t19,20,21t22,23,24,25,26,27t28,29,30t33,34t35,36t37")
_SERVICES = words("50,51,52,H,60t63,64,J,70,71t74,L,M,N,O,P")
SECTORS = {
    "goods": (*_TRADED, "C", "E", "F"),
    "services": tuple(_SERVICES),
    "traded": tuple(_TRADED),
    "non-traded": ("F", *_SERVICES),
}


def obstacle(panel: Panel, sector: str | Sequence[str]) -> str | None:
    """Why the sector's panel cannot be built, if it cannot."""
    lacking = [name for name in PRICES[1:] if name not in panel.by_industry]
    if lacking:
        return f"A sector needs its own wages: add {listing(lacking)} to the industry file."
    # Later classifications use the same letters for other industries, so all codes must fit.
    foreign = sorted(set(panel.industries) - {*SECTORS["goods"], *SECTORS["services"]})
    if foreign and any(name in SECTORS for name in words(sector)):
        return (
            "The named sectors need the industry codes of EU KLEMS 2008, which do not include "
            f"{listing(foreign)}. List each sector's industries instead."
        )
    chosen(sector, [*SECTORS, *panel.industries], "a sector or an industry in the data")
    if not _members(panel, sector).any():
        return f"None of the industries in the data is in the sector '{listing(words(sector))}'."
    return None


def sector_panel(panel: Panel, sector: str | Sequence[str]) -> Panel:
    """The panel whose countries are the sums of a sector's industries.

    A price is the sector's payments over its quantity. Without a rental price by industry, the
    country's is used.
    """
    if reason := obstacle(panel, sector):
        raise DataError(reason)
    inside = _members(panel, sector)
    by_industry = {name: values[..., inside] for name, values in panel.by_industry.items()}
    series = {name: values for name, values in panel.series.items() if name not in ("k_o", "r_o")}
    for name in QUANTITIES:
        quantity, price = by_industry[name], PRICE_OF[name]
        series[name] = total = quantity.sum(axis=-1)
        if price in by_industry:
            payments = np.where(quantity > 0, quantity * by_industry[price], 0).sum(axis=-1)
            series[price] = payments / np.where(total > 0, total, np.nan)
    # A total that gains or loses an industry would pass that off as growth.
    whole = ~panel.gaps[..., inside].any(axis=-1)
    whole &= np.all([series[name] > 0 for name in (*QUANTITIES, *PRICES)], axis=0)
    if not (panel.observed & whole).any():
        raise DataError(
            f"No country has all five inputs and their prices in the sector "
            f"'{listing(words(sector))}'. Choose a broader one."
        )
    if (panel.observed & ~whole).any():
        warn(
            f"Left out of the sector '{listing(words(sector))}', which lacks an industry, an "
            f"input or a price there: {listing(panel.describe(panel.observed & ~whole))}."
        )
    return replace(
        panel,
        series=series,
        industries=panel.industries[inside],
        reported=panel.reported[..., inside],
        by_industry=by_industry,
    ).where(whole)


def _members(panel: Panel, sector: str | Sequence[str]) -> np.ndarray:
    codes = [code for name in words(sector) for code in SECTORS.get(name, [name])]
    return np.isin(panel.industries, codes)
