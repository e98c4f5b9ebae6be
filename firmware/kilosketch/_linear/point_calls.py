"""The point-query sketches' native unit: the kernels that their classes use."""

from .average import is_averaging, owed
from .point_layout import cells_before, first_cell, plane_of
from .point_queries import mean_error, median_error, note_column
from .point_steps import score, update
from .tracker import entry_count, entry_id, vacancies

__all__ = [
    "POINTS",
    "cells_before",
    "entry_count",
    "entry_id",
    "first_cell",
    "is_averaging",
    "mean_error",
    "median_error",
    "note_column",
    "owed",
    "plane_of",
    "vacancies",
]

POINTS = (score, update)
