"""The order of the stages in the paper's figures and tests."""

from typing import TYPE_CHECKING

from ..recording import ALL, UNSCORED

if TYPE_CHECKING:
    pass


DEPTH = ("W", "R", "N1", "N2", "N3")  # the paper's order, from wake to deep sleep
STAGE_ORDER = (*DEPTH, UNSCORED, ALL)
