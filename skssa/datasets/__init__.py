"""Small public-domain series, and generators that return a series together with its true change points."""

from ._loaders import load_airline, load_co2, load_el_nino, load_nile, load_sunspots
from ._simulated import (
    make_correlated_noise,
    make_moskvina,
    make_pepelyshev,
    make_production_line,
    make_silva_freitas,
)

__all__ = [
    "load_airline",
    "load_co2",
    "load_el_nino",
    "load_nile",
    "load_sunspots",
    "make_correlated_noise",
    "make_moskvina",
    "make_pepelyshev",
    "make_production_line",
    "make_silva_freitas",
]
