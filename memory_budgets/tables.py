"""The dense tables that the logistic sketch and the coresets are measured on."""

import numpy as np
from numpy.typing import NDArray

from .data import data_file

BUDGETS = (2048, 4096, 8192, 16384, 32768)


def covtype() -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The 54 columns, and the class."""
    rows = np.loadtxt(data_file("covtype.csv.gz"), delimiter=",", skiprows=1)
    return rows[:, :-1], rows[:, -1]


def occupancy() -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The five sensors, with the humidity ratio in grams a kilogram, and the label."""
    path = data_file("occupancy_train.csv")
    rows = np.loadtxt(path, delimiter=",", skiprows=1, usecols=range(2, 8))
    return rows[:, :-1] * [1, 1, 1, 1, 1000], rows[:, -1]
