"""The order of the stages in the paper's figures and tests."""

from ..recording import ALL, UNSCORED

# From wake to deep sleep, as in the paper. Rodents have NREM in place of N1 to N3.
DEPTH = ("W", "R", "N1", "N2", "N3", "NREM")
STAGE_ORDER = (*DEPTH, UNSCORED, ALL)
