"""Putting a result into an mne.Report."""

import json
from typing import TYPE_CHECKING

import pandas as pd

from ..recording import UNUSED, Inst
from ..results import Result
from ..spindles import amplitude_unit
from . import _html
from ._pictures import Pictures, draw, picture_paths
from ._section import Panel, Section, describe

if TYPE_CHECKING:
    from mne import Report


TAGS = ("ouspindles",)
_MOST_ROWS_OPEN = 6


def add_to_report(
    report: "Report",
    result: Result,
    *,
    inst: Inst | None = None,
    title: str | None = None,
) -> None:
    """Add a result's key numbers and figures to a report, as one section.

    The section says how many minutes were analysed, and what was left out and why.
    It holds nothing of the subject from the recording's header.

    Parameters
    ----------
    report : mne.Report
        The report, which is changed in place.
    result : object
        Any result of this package.
    inst : mne.io.Raw | mne.Epochs | None
        The analysed data. Results keep no signal, so figures of it need this.
    title : str | None
        The section's title. None names the analysis.

    Examples
    --------
    >>> import mne
    >>> import mne_ouspindles as ous
    >>> focus = ous.OUProcess(decay=2, freq=10, noise=2e-10)
    >>> raw = ous.simulate_raw(focus, 300, 100, rng=0).raw
    >>> report = mne.Report(title="Simulated alpha")
    >>> ous.add_to_report(report, ous.fit_ou(raw, "alpha"), title="The fit")
    >>> print("The fit" in "".join(report.html))
    True
    >>> path = report.save("report.html", open_browser=False)
    """
    import mne

    if not isinstance(report, mne.Report):
        raise TypeError(f"Expected an mne.Report first; got {type(report).__name__}.")
    section = describe(result, inst)
    add_section(report, section, title or section.title, provenance(result))


def add_section(
    report: "Report",
    section: Section,
    title: str,
    footer: str = "",
    pictures: Pictures | None = None,
) -> None:
    """Add the notes and the table, which is folded if long, and then the figures.

    Maps of the scalp come first of all, since they say what a long table does.
    """
    if pictures is None:
        with picture_paths(section.panels) as pictures:
            for panel, path in pictures.items():
                draw(panel, path, report.img_max_width)
            return add_section(report, section, title, footer, pictures)
    table = _html.table(section.table, "32em" if section.folded else "none")
    if section.text and section.table.empty:
        table = ""
    if section.folded and (count := len(section.table)) > _MOST_ROWS_OPEN:
        table = _html.folded(f"The table, with {count} rows", table)
    for panel in filter(lambda panel: panel.is_map, section.panels):
        add_panel(report, panel, title, pictures)
    text = "".join(map(_html.paragraph, section.text))
    body = _html.cautions(section.notes) + text + table + footer
    report.add_html(body, "Key numbers", section=title, tags=TAGS)
    for panel in filter(lambda panel: not panel.is_map, section.panels):
        add_panel(report, panel, title, pictures)
    return None


def add_panel(report: "Report", panel: Panel, section: str, pictures: Pictures) -> None:
    """Put a figure into a section."""
    path = pictures[panel]
    report.add_image(
        path, panel.title, caption=panel.caption, section=section, tags=TAGS
    )


def provenance(result: Result) -> str:
    """Return the coverage, any heartbeat and the parameters, folded."""
    coverage, html = result.coverage, ""
    if len(coverage):
        wide = coverage.pivot_table(
            "minutes", "channel", "status", aggfunc="sum", fill_value=0.0, sort=False
        )
        wide = wide.rename(columns=lambda status: f"{status.capitalize()} (min)")
        table = wide.rename_axis(index="Channel", columns=None).reset_index()
        html = _html.folded(describe_coverage(coverage), _html.table(table))
    if len(heartbeat := result.heartbeat):
        names = {"found_in": "Beats found in", "pulse": "Pulse (1/min)"}
        table = heartbeat.drop(columns="amplitude").rename(columns=names)
        table["Size"] = [
            _size(result, *row)
            for row in heartbeat[["channel", "amplitude"]].to_numpy()
        ]
        table = table.rename(columns={"channel": "Channel", "beats": "Beats"})
        html += _html.folded(describe_heartbeat(result), _html.table(table))
    params = {
        name: json.dumps(v, ensure_ascii=False) for name, v in result.params.items()
    }
    listed = _html.facts(params | {"mne-ouspindles": result.version})
    return html + _html.folded("Parameters", listed)


def _size(result: Result, channel: str, amplitude: float) -> str:
    factor, unit = amplitude_unit(result.layout, channel)
    return f"{factor * amplitude:.3g} {unit}"


def describe_heartbeat(result: Result) -> str:
    """Say from which channels a heartbeat was subtracted, if from any."""
    if (table := result.heartbeat).empty:
        return ""
    names, largest = table["channel"].unique(), table.loc[table["amplitude"].idxmax()]
    channels = ", ".join(names) if len(names) <= 8 else f"{len(names)} channels"
    size = _size(result, largest["channel"], largest["amplitude"])
    return (
        f"A heartbeat of {'up to ' * (len(table) > 1)}{size}, at "
        f"{table['pulse'].median():.0f} a minute, was subtracted from {channels}. Its "
        f"beats were found in the {' and the '.join(table['found_in'].unique())}."
    )


def unused_channels(coverage: pd.DataFrame) -> dict[str, str]:
    """Return why whole channels were not analysed."""
    rows = coverage[coverage["status"].isin(UNUSED)]
    return dict(zip(rows["channel"], rows["status"], strict=True))


def describe_channels(reasons: dict[str, str]) -> str:
    """List channels by the reason for which they were left out."""
    return "; ".join(
        f"{', '.join(name for name, own in reasons.items() if own == why)} ({why})"
        for why in dict.fromkeys(reasons.values())
    )


def describe_coverage(coverage: pd.DataFrame, channels: bool = True) -> str:
    """Say in one sentence how much was analysed, and why the rest was not."""
    picked = coverage[~coverage["status"].isin(UNUSED)]
    count = picked["channel"].nunique()
    minutes = picked.groupby("status", sort=False)["minutes"].sum() / max(count, 1)
    each = f" per channel, on average over {count}" if count > 1 else ""
    lost = [
        f"{value:.2f} min {why}" for why, value in minutes.items() if why != "analysed"
    ]
    if channels and (unused := unused_channels(coverage)):
        lost.append(describe_channels(unused))
    analysed = minutes.get("analysed", 0.0)
    rest = f"Left out: {'; '.join(lost)}." if lost else "No time was left out."
    return f"Analysed {analysed:.1f} of {minutes.sum():.1f} min{each}. {rest}"
