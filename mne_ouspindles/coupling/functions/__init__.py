"""Coupling functions between two bands of a recording."""

from ._analysis import coupling_functions, plan_coupling
from ._figures import draw_tested, scalp_kinds, split_by_stage
from ._result import Coupling
from ._tables import Pair, PairTables, heading, pair_label, tabulate
from ._tested import Tested

__all__ = [
    "Coupling",
    "Pair",
    "PairTables",
    "Tested",
    "coupling_functions",
    "draw_tested",
    "heading",
    "pair_label",
    "plan_coupling",
    "scalp_kinds",
    "split_by_stage",
    "tabulate",
]
