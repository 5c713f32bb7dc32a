"""A whole report, as the commands write it."""

import dataclasses
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import mne

from .._util.files import atomic_path
from .._util.forks import shared_out
from ..recording import Inst
from ..results import Result
from ..twin import OUTrack
from . import _html
from ._add import TAGS, add_panel, add_section, provenance
from ._pictures import WIDEST, draw, picture_paths
from ._section import Panel, Section, describe, panel

if TYPE_CHECKING:
    from mne import Report

_SUMMARY = "Summary"
_FIRST = ("suppressions", "track")  # what an anaesthetist looks for


def in_reading_order(results: Mapping[str, Result]) -> dict[str, Result]:
    """Return the results as a reader wants them."""
    return {name: results[name] for name in (*_FIRST, *results) if name in results}


def new_page(title: str, facts: Mapping[str, object], notes: Iterable[str]) -> "Report":
    """Return a report that opens with the key facts and any warnings."""
    report = mne.Report(title=title, img_max_width=WIDEST, verbose="warning")
    caveat = _html.paragraph("This is research software, not a medical device.")
    body = _html.cautions(notes) + _html.facts(facts) + caveat
    report.add_html(body, "What was found", section=_SUMMARY, tags=TAGS)
    return report


def results_page(
    begin: Callable[[], "Report"],
    results: Mapping[str, Result],
    inst: Inst,
    n_jobs: int | None,
) -> "Report":
    """Begin a page, and add a picture of the whole recording and each result."""
    sections = {
        name: describe(result, inst)
        for name, result in in_reading_order(results).items()
    }
    overview = _take_overview(results, sections, inst)
    if "slow_wave_coupling" in sections:  # it shows the phases, and tests them soundly
        panels = sections["spindles"].panels
        panels[:] = [one for one in panels if one.title != "Slow oscillation"]
    if "twin" in sections and "fit" in sections:
        note = "Spindles are no steady rhythm, so read the twin's decay before this."
        fit = sections["fit"]
        sections["fit"] = dataclasses.replace(fit, panels=[], notes=[note, *fit.notes])
    panels = [one for section in sections.values() for one in section.panels]
    with picture_paths([*panels, overview] if overview else panels) as drawn:
        import matplotlib.pyplot  # noqa: F401  # once, and not in each fork

        # The overview and the models' figures, which come last, take longest.
        with shared_out([partial(draw, *x) for x in reversed(drawn.items())], n_jobs):
            report = begin()  # MNE's reports take most of a second to import
            footers = {name: provenance(results[name]) for name in sections}
        if overview:
            add_panel(report, overview, _SUMMARY, drawn)
        for name, one in sections.items():
            add_section(report, one, one.title, footers[name], drawn)
    return report


def _take_overview(
    results: Mapping[str, Result], sections: dict[str, Section], inst: Inst
) -> Panel | None:
    """Return the picture of the whole, and remove the figure that it replaces."""
    if isinstance(track := results.get("track"), OUTrack):
        if "suppressions" in sections:
            sections["suppressions"].panels.pop(0)
        caption = (
            "Grey in the spectrogram was left out. The rhythm is measured between the "
            "suppressions, and grey dots are estimates that should not be used. Green "
            "lines are the file's markers."
        )
        return panel("The whole operation", caption, track.plot_monitor, inst)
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
