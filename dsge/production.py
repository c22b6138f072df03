"""Nested CES technologies: evaluate one, build the data for one, and estimate one."""

from dsge._api.inputs import (
    adjust_composition,
    capital_stock,
    labor_inputs,
    rental_prices,
    splice_prices,
    tornqvist,
)
from dsge._api.technology import Technology, TechnologyFit
from dsge._papers.korv.api import KorvFit, fit_katz_murphy, fit_korv
from dsge._papers.taniguchi_yamada.api import TaniguchiYamadaFit, fit_taniguchi_yamada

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
