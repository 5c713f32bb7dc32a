"""Sections of an mne.Report, built from the results' own figures."""

from . import _bursts, _spindles, _twin  # noqa: F401  (they register their sections)
from ._add import add_to_report

__all__ = ["add_to_report"]
