"""The section of a closed-loop run."""

import numpy as np

from ..recording import Inst
from ..stream import Stimuli
from ._section import Section, columns, describe, panel


@describe.register
def _stimuli(result: Stimuli, inst: Inst | None) -> Section:
    table = result.summary()
    angles = {
        "mean_phase": "Mean phase (°)",
        "mean_error": "Mean error (°)",
        "circular_sd": "Circular SD (°)",
    }
    table[list(angles)] = np.degrees(table[list(angles)].astype(float))
    names = {"condition": "Condition", "trials": "Trials", "measured": "Measured"}
    names |= angles | {"within_45": "Share within 45°"}
    if "in_burst" in table:
        names = {"condition": "Condition", "trials": "Trials"}
        names |= {"in_burst": "Share in a burst", "median_delay": "Median delay (s)"}
    caption = (
        "Phases and bursts are from zero-phase filters, at each output's time plus the "
        f"stated latency of {result.params['latency'] * 1e3:g} ms."
    )
    panels = [panel("What was hit, and evoked", caption, result.plot)]
    return Section("Stimuli", columns(table, names), panels)
