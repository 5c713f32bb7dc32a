"""Sections of an mne.Report, built from the results' own figures."""

# Each of these registers the sections of its analysis.
from . import _bursts, _coupling, _spindles, _twin  # noqa: F401
from ._add import add_to_report

__all__ = ["add_to_report"]
