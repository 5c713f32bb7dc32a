"""Bare arrays of samples."""

import warnings
from pathlib import Path

import numpy as np

from ._gaps import MAX_VALUES
from ._libraries import naming_damage
from ._signals import Signals


def read_npy(path: Path) -> Signals:
    """Read NumPy's file of one array."""
    with naming_damage(path), warnings.catch_warnings(action="ignore"):  # of Python 2
        array = np.load(path, mmap_mode="r", allow_pickle=False)
    if not is_real(array):
        raise ValueError(f"{path.name} is not one array of real numbers.")
    return from_array(array, path.name)


def is_real(value: object) -> bool:
    """Tell whether this is an array of real numbers."""
    return isinstance(value, np.ndarray) and value.dtype.kind in "iuf"


def from_array(array: np.ndarray, name: str) -> Signals:
    """Return the channels of an array, which lie along its shorter axis."""
    if array.ndim not in (1, 2) or not 0 < array.size <= MAX_VALUES:
        raise ValueError(
            f"{name} has the shape {array.shape}. It needs one or two dimensions "
            f"and at most {MAX_VALUES} values."
        )
    rows = np.atleast_2d(array)
    data = np.array(
        rows.T if len(rows) > rows.shape[1] else rows, dtype=float, order="C"
    )
    names = [f"EEG {number + 1}" for number in range(len(data))]
    return Signals(data, names, [None] * len(data))
