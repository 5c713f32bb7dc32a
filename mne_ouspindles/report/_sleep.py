"""The sections and sentences on architecture, band power, patterns and cues."""

import pandas as pd

from ..recording import Inst
from ..sleep import (
    BandPower,
    CueResponse,
    InfraslowRhythm,
    SleepArchitecture,
    SpindlePatterns,
)
from ..spindles import amplitude_unit
from ._findings import finding
from ._methods import listed, method
from ._section import Section, columns, describe, in_order, panel

ARCHITECTURE = {
    "time_in_bed": "Time in bed (min)",
    "sleep_period": "Sleep period (min)",
    "total_sleep_time": "Total sleep time (min)",
    "sleep_efficiency": "Sleep efficiency",
    "sleep_latency": "Sleep latency (min)",
    "n3_latency": "N3 latency (min)",
    "rem_latency": "REM latency (min)",
    "waso": "Wake after sleep onset (min)",
    "awakenings": "Awakenings",
    **{f"{s.lower()}_minutes": f"{s} (min)" for s in ("N1", "N2", "N3", "NREM", "REM")},
    **{f"{s.lower()}_share": f"{s}, share of sleep" for s in ("N1", "N2", "N3", "REM")},
    "cycles": "Complete cycles",
    "cycle_duration": "Cycle duration (min)",
}


def _lead(table: pd.DataFrame) -> tuple[str, pd.DataFrame]:
    """Return how a sentence on the first usable stage begins, and that stage's rows."""
    usable = table[table["status"] == "ok"]
    stage = next(iter(in_order(usable["stage"])), "all")
    begin = "In all data" if stage == "all" else f"In {stage}"
    return begin, usable[usable["stage"] == stage]


@describe.register
def _architecture(result: SleepArchitecture, inst: Inst | None) -> Section:
    row = result.to_data_frame().iloc[0]
    values = row[list(ARCHITECTURE)].to_numpy(float)
    table = pd.DataFrame({"Measure": list(ARCHITECTURE.values()), "Value": values})
    caption = "Each band is a NREM–REM cycle. One in brackets lacks its REM period."
    unscored = f"{row['unscored_minutes']:.0f} min in bed are unscored."
    notes = [unscored] * (row["status"] != "ok")
    return Section(
        "Sleep architecture", table, [panel("Cycles", caption, result.plot)], notes
    )


@method.register
def _architecture_method(result: SleepArchitecture) -> str:
    return (
        "Time in bed was the scored part of the hypnogram, and sleep began with the "
        "first epoch of any sleep. A cycle was at least 15 min of NREM and a REM "
        "period, of at least 5 min after the first."
    )


@describe.register
def _power(result: BandPower, inst: Inst | None) -> Section:
    table = result.to_data_frame()
    units = [amplitude_unit(result.layout, name) for name in table["channel"]]
    table["power"] *= [factor**2 for factor, _ in units]
    unit = " or ".join(dict.fromkeys(f"{name}²" for _, name in units))
    names = {"band": "Band", "power": f"Power ({unit})", "relative": "Share"}
    caption = "The median over channels of each stage's spectrum."
    return Section(
        "Band power", columns(table, names), [panel("Spectra", caption, result.plot)]
    )


@finding.register
def _power_finding(result: BandPower) -> str:
    begin, rows = _lead(result.to_data_frame())
    shares = rows.groupby("band", sort=False)["relative"].median()
    parts = [f"{band} {share:.0%}" for band, share in shares.items()]
    return f"{begin}, {listed(parts)}." if parts else "Too little was analysed."


@method.register
def _power_method(result: BandPower) -> str:
    p = result.params
    bands = [
        f"{name} ({low:g}–{high:g} Hz)" for name, (low, high) in p["bands"].items()
    ]
    return (
        f"Power in {listed(bands)} was taken from Welch's spectrum, with Hann segments "
        f"of {p['segment']:g} s, and relative power as the share of "
        f"{p['total'][0]:g}–{p['total'][1]:g} Hz."
    )


@describe.register
def _patterns(result: SpindlePatterns, inst: Inst | None) -> Section:
    names = {
        "train_density": "Trains (1/min)",
        "train_length": "Spindles in a train",
        "interval": "Interval (s)",
        "share": "Share in trains",
        "chance": "By chance",
    }
    caption = "The median over channels. Mixed spindles are neither slow nor fast."
    panels = [panel("By type and through the night", caption, result.plot)]
    return Section("Spindle patterns", columns(result.to_data_frame(), names), panels)


@finding.register
def _patterns_finding(result: SpindlePatterns) -> str:
    begin, rows = _lead(result.to_data_frame().dropna(subset="share"))
    if rows.empty:
        return "There are no spindles to count."
    share, chance = rows[["share", "chance"]].median()
    return (
        f"{begin}, {share:.0%} of spindles come in trains; chance gives {chance:.0%}."
    )


@method.register
def _patterns_method(result: SpindlePatterns) -> str:
    return (
        "A train was two or more spindles whose onsets were at most "
        f"{result.params['interval']:g} s apart."
    )


@describe.register
def _infraslow(result: InfraslowRhythm, inst: Inst | None) -> Section:
    table = result.to_data_frame()
    names = {"peak_freq": "Peak (Hz)", "strength": "Strength", "windows": "Windows"}
    caption = "A peak in the grey range means that the band's power comes in waves."
    panels = [panel("The spectrum of the band's power", caption, result.plot)]
    usable = bool((table["status"] == "ok").any())
    return Section("Infraslow rhythm", columns(table, names), panels * usable)


@finding.register
def _infraslow_finding(result: InfraslowRhythm) -> str:
    begin, rows = _lead(result.to_data_frame())
    if rows.empty:
        return "There are too few long bouts to tell."
    if 2 * len(peaks := rows["peak_freq"].dropna()) < len(rows):
        return f"{begin}, the band's power has no clear rhythm near 0.02 Hz."
    return (
        f"{begin}, the band's power rises and falls every {1 / peaks.median():.0f} s."
    )


@method.register
def _infraslow_method(result: InfraslowRhythm) -> str:
    return (
        "The infraslow strength was the spectrum of the band's log power, in windows "
        f"of {result.params['window']:g} s, at 0.01–0.03 Hz over that at 0.005–0.1 Hz."
    )


@describe.register
def _cues(result: CueResponse, inst: Inst | None) -> Section:
    names = {"event": "Event", "cues": "Cues", "rate": "Rate (1/min)"}
    names |= {"chance": "By chance (1/min)", "pvalue": "p"}
    caption = "The mean over channels. Events count within the grey window."
    panels = [panel("Around the cues", caption, result.plot)]
    return Section("Cues", columns(result.to_data_frame(), names), panels)


@finding.register
def _cues_finding(result: CueResponse) -> str:
    rows = result.to_data_frame().query("status == 'ok'")
    rates = rows.groupby("event", sort=False)[["rate", "chance"]].median()
    parts = [
        f"{rate:.1f} {event}s a minute (by chance {chance:.1f})"
        for event, rate, chance in rates.itertuples()
    ]
    return f"After cues, {listed(parts)}." if parts else "Too few cues were analysed."


@method.register
def _cues_method(result: CueResponse) -> str:
    (start, stop), shuffled = result.params["window"], result.params["sham"] is None
    control = "times moved at random by up to 60 s" if shuffled else "shams"
    return (
        f"Spindle onsets and slow-wave troughs were counted {start:g}–{stop:g} s after "
        f"each cue, and compared with those after {control}."
    )
