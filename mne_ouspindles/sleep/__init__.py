"""Sleep beyond its spindles."""

from .check import HypnogramCheck, check_hypnogram

__all__ = ["HypnogramCheck", "check_hypnogram"]
