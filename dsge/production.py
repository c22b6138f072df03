"""Nested CES technologies: evaluate one, build the data for one, and estimate one."""

from dsge._api.production.fit import TechnologyFit
from dsge._api.production.inputs import capital_stock, labor_inputs, splice_prices, tornqvist
from dsge._api.production.korv.estimate import fit_katz_murphy, fit_korv
from dsge._api.production.korv.fit import KorvFit
from dsge._api.production.taniguchi_yamada import (
    TaniguchiYamadaFit,
    adjust_composition,
    fit_taniguchi_yamada,
    rental_prices,
)
from dsge._api.production.technology import Technology

__all__ = [
    "KorvFit",
    "TaniguchiYamadaFit",
    "Technology",
    "TechnologyFit",
    "adjust_composition",
    "capital_stock",
    "fit_katz_murphy",
    "fit_korv",
    "fit_taniguchi_yamada",
    "labor_inputs",
    "rental_prices",
    "splice_prices",
    "tornqvist",
]
