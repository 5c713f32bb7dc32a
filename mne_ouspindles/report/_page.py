"""A whole report, as the commands write it."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import mne

from .._util.files import atomic_path
from . import _html
from ._add import TAGS

if TYPE_CHECKING:
    from mne import Report


def new_page(title: str, facts: Mapping[str, object], notes: Iterable[str]) -> "Report":
    """Return a report that opens with the key facts and any warnings."""
    report = mne.Report(title=title, img_max_width=1100, verbose="warning")
    caveat = _html.paragraph("This is research software, not a medical device.")
    body = _html.facts(facts) + _html.cautions(notes) + caveat
    report.add_html(body, "Summary", tags=TAGS)
    return report


def save_page(report: "Report", path: Path) -> None:
    """Write the page, whole or not at all."""
    with atomic_path(path, overwrite=True) as partial:
        report.save(partial, open_browser=False, verbose="warning")
