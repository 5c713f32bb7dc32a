"""Sections of an mne.Report, built from the results' own figures."""

__all__: list[str] = []
