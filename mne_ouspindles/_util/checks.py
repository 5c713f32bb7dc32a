"""Argument checks whose errors name the argument and what it accepts."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np

Rng = int | np.random.Generator | np.random.SeedSequence | None


class UnusableDataError(ValueError):
    """These data cannot be analysed in this way, and the message says why.

    They are too short, too slowly sampled, too narrowly filtered or too large. An
    argument that would be wrong for any data raises a plain ``ValueError``.

    Examples
    --------
    In a loop over recordings, catch it to pass over those that are too short:

    >>> import mne_ouspindles as ous
    >>> raw = ous.simulate_raw([], 2, 100, rng=0).raw
    >>> try:
    ...     ous.track_ou(raw, "alpha")
    ... except ous.UnusableDataError:
    ...     print("left out")
    left out
    """


def check_option(name: str, value: Any, options: Collection[Any]) -> None:
    """Refuse a value that is not among the options."""
    if value not in list(options):
        listed = ", ".join(map(repr, options))
        raise ValueError(f"{name} must be one of {listed}; got {value!r}.")


def check_positive(name: str, value: Any, *, zero: bool = False) -> float:
    """Return a finite number above zero (or equal to it, if allowed) as a float."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number; got {value!r}.")
    number = float(value)
    if not math.isfinite(number) or number < 0 or (number == 0 and not zero):
        bound = "zero or more" if zero else "above zero"
        raise ValueError(f"{name} must be finite and {bound}; got {number:g}.")
    return number


def check_count(name: str, value: Any, *, least: int = 1) -> int:
    """Return a whole number of at least ``least``."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be a whole number; got {value!r}.")
    if int(value) < least:
        raise ValueError(f"{name} must be at least {least}; got {value}.")
    return int(value)
