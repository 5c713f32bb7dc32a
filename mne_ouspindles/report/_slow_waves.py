"""The sections of slow waves, and of the spindles' coupling to them."""

import numpy as np

from ..recording import Inst
from ..sleep import SlowWaveCoupling, SlowWaves
from ..spindles import amplitude_unit
from ._section import Section, columns, describe, dropped_notes, has_dense_map, panel


@describe.register
def _slow_waves(result: SlowWaves, inst: Inst | None) -> Section:
    summary = result.summary()
    units = [amplitude_unit(result.layout, name) for name in summary["channel"]]
    sized = ["amplitude", "slope", "least_amplitude"]
    summary[sized] = summary[sized].mul([factor for factor, _ in units], axis=0)
    unit = " or ".join(dict.fromkeys(name for _, name in units))
    names = {
        "count": "Slow waves",
        "minutes": "Analysed (min)",
        "density": "Density (1/min)",
        "duration": "Duration (s)",
        "amplitude": f"Amplitude ({unit})",
        "slope": f"Slope ({unit}/s)",
        "least_amplitude": f"Threshold ({unit})",
    }
    if "isolation" in result.params:
        note = "These are isolated slow waves in N2, not checked against an expert's."
        table = columns(summary, names | {"count": "K-complexes"})
        return Section("K-complexes", table, [], [note])
    caption = "Slow waves per minute of analysed signal, through the recording."
    panels = [panel("Slow-wave density", caption, result.plot)]
    if has_dense_map(result):
        caption = "From trough to crest. Crosses are channels without a value."
        panels.append(
            panel("Amplitude on the scalp", caption, result.plot_topomap, "amplitude")
        )
    notes = dropped_notes(result.dropped)
    if result.params["stages"] is None:
        notes.append(
            "There is no hypnogram, so wake is included, where eye movements pass for "
            "slow waves."
        )
    return Section("Slow waves", columns(summary, names), panels, notes)


@describe.register
def _slow_wave_coupling(result: SlowWaveCoupling, inst: Inst | None) -> Section:
    table = result.to_data_frame().query("type == 'all'").copy()
    table[["share", "chance"]] *= 100
    angles = np.degrees(table[["phase", "phase_low", "phase_high"]].to_numpy(float))
    table["phase"] = [
        "{:.0f} ({:.0f} to {:.0f})".format(*row) if np.isfinite(row).all() else ""
        for row in angles
    ]
    names = {
        "coupled": "Spindles on a slow wave",
        "share": "Share (%)",
        "chance": "By chance (%)",
        "share_pvalue": "p of the share",
        "phase": "Phase (°)",
        "locking": "Locking",
        "pvalue": "p of the locking",
    }
    caption = (
        "Left: red is more power than usual at that moment of the slow wave, which is "
        "drawn over it. Right: where on the wave spindles peak. An arrow points to the "
        "preferred phase, and reaches the rim if all spindles share it."
    )
    panels = [panel("Spindles on the slow wave", caption, result.plot)]
    return Section("Slow-wave coupling", columns(table, names), panels)
