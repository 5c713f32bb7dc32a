"""A window on a run: what it shows, how that is drawn, and in which process."""

from ._sink import LiveView

__all__ = ["LiveView"]
