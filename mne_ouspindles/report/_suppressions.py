"""The section of suppressions."""

from ..anesthesia import Suppressions
from ..recording import RATIOS, Inst
from ._section import Section, columns, describe, has_scalp_map, panel


@describe.register
def _suppressions(result: Suppressions, inst: Inst | None) -> Section:
    summary = result.summary()
    summary[list(RATIOS.values())] *= 100
    names = {
        "minutes": "Analysed (min)",
        "count": "Iso-electric",
        "suppression_ratio": "Their time (%)",
        "longest": "Longest (s)",
        "alpha_count": "Alpha suppressions",
        "alpha_suppression_ratio": "Time in those (%)",
    }
    caption = "Each bar is a suppression, and the lines give their share of a minute."
    panels = [panel("Suppression ratio", caption, result.plot)]
    if inst is not None and len(result):
        caption = "Where suppressions are densest. Check that they look like ones."
        panels.append(panel("Suppressions in the signal", caption, result.plot, inst))
    if has_scalp_map(result):
        caption = "The share of time that was iso-electric."
        panels.append(panel("Suppression on the scalp", caption, result.plot_topomap))
    notes = [
        "The levels are absolute, and were set on frontal EEG under anaesthesia. A "
        "low-voltage EEG, awake too, can pass for suppressed."
    ]
    return Section(
        "Suppressions", columns(summary, names), panels, notes * bool(len(result))
    )
