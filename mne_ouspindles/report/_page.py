"""A whole report, as the commands write it."""

import dataclasses
from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import mne

from .._util.files import atomic_path
from ..recording import Inst
from ..results import Result
from . import _html
from ._add import TAGS, add_panel, add_section, provenance
from ._section import Panel, Section, describe

if TYPE_CHECKING:
    from mne import Report

_SUMMARY = "Summary"


def new_page(title: str, facts: Mapping[str, object], notes: Iterable[str]) -> "Report":
    """Return a report that opens with the key facts and any warnings."""
    report = mne.Report(title=title, img_max_width=1100, verbose="warning")
    caveat = _html.paragraph("This is research software, not a medical device.")
    body = _html.cautions(notes) + _html.facts(facts) + caveat
    report.add_html(body, "What was found", section=_SUMMARY, tags=TAGS)
    return report


def add_results(report: "Report", results: Mapping[str, Result], inst: Inst) -> None:
    """Add one picture of the whole recording, and then each result's section."""
    sections = {name: describe(result, inst) for name, result in results.items()}
    if overview := _take_overview(results, sections):
        add_panel(report, overview, _SUMMARY)
    if "slow_wave_coupling" in sections:  # it shows the phases, and tests them soundly
        panels = sections["spindles"].panels
        panels[:] = [panel for panel in panels if panel.title != "Slow oscillation"]
    if "twin" in sections and "fit" in sections:
        note = "Spindles are no steady rhythm, so read the twin's decay before this."
        fit = sections["fit"]
        sections["fit"] = dataclasses.replace(fit, panels=[], notes=[note, *fit.notes])
    for name, section in sections.items():
        add_section(report, section, section.title, provenance(results[name]))


def _take_overview(
    results: Mapping[str, Result], sections: dict[str, Section]
) -> Panel | None:
    """Return the picture of the whole, and remove the figure that it replaces."""
    if "track" in sections and sections["track"].panels:
        return sections["track"].panels.pop(0)
    if "spindles" not in sections:
        return None
    if (check := results.get("hypnogram_check")) is None:
        return sections["spindles"].panels.pop(0)
    sections["hypnogram_check"].panels.clear()
    caption = (
        "Deep sleep should lie over the strongest slow activity, and N2 over the "
        "spindle band. White was left out. Each dot is a spindle, in the colour of its "
        "stage."
    )
    draw = partial(check.plot, spindles=results["spindles"], show=False)
    return Panel("The whole night", caption, draw)


def add_methods(report: "Report", text: str, references: Iterable[str]) -> None:
    """Add the paragraph for a paper."""
    body = _html.paragraph(text) + _html.bullets(references)
    report.add_html(body, "Methods, for a paper", tags=TAGS)


def save_page(report: "Report", path: Path) -> None:
    """Write the page, whole or not at all."""
    with atomic_path(path, overwrite=True) as draft:
        report.save(draft, open_browser=False, verbose="warning")
