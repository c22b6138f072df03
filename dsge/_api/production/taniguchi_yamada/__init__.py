"""Taniguchi and Yamada's estimator, and the builders of its inputs."""

from dsge._api.production.taniguchi_yamada.estimator import fit_taniguchi_yamada
from dsge._api.production.taniguchi_yamada.fit import TaniguchiYamadaFit
from dsge._api.production.taniguchi_yamada.inputs import adjust_composition, rental_prices

__all__ = ["TaniguchiYamadaFit", "adjust_composition", "fit_taniguchi_yamada", "rental_prices"]
