"""Spindle detection and the statistics of the events."""

__all__: list[str] = []
