"""The report section of the check of a hypnogram."""

from ..recording import Inst
from ..sleep import HypnogramCheck
from ._section import Section, columns, describe, panel


@describe.register
def _check(result: HypnogramCheck, inst: Inst | None) -> Section:
    table = result.to_data_frame()
    table[["explained", "best_explained"]] *= 100
    names = {
        "verdict": "Verdict",
        "shift": "Shift (s)",
        "explained": "Band power explained (%)",
        "best_explained": "At the best shift (%)",
    }
    caption = (
        "N3 should lie over the strongest slow activity, N2 over the spindle band "
        "near 13 Hz, and wake over the fastest activity. White is faulty signal."
    )
    panels = [panel("Stages over the spectrogram", caption, result.plot)]
    notes = [] if result.verdict == "agrees" else [result.message]
    return Section("Hypnogram check", columns(table, names), panels, notes)
