"""Pieces of HTML in which all text is escaped."""

import html
import re
from collections.abc import Iterable, Mapping

import pandas as pd

_MAX_ROWS = 400


def _number(value: float) -> str:
    return f"{value:.0f}" if 100 <= abs(value) < 1e6 else f"{value:.3g}"


def table(frame: pd.DataFrame, height: str = "32em") -> str:
    """Return a table, cut short with a note if it is very long."""
    if frame.empty:
        return paragraph("No rows.")
    body = frame.head(_MAX_ROWS).to_html(
        index=False,
        border=0,
        classes="table table-sm table-hover",
        justify="left",
        na_rep="",
        float_format=_number,
    )
    body = re.sub(r"<td>(?=-?\d)", '<td class="text-nowrap">', body)
    more = paragraph(f"The first {_MAX_ROWS} of {len(frame)} rows.")
    style = f"max-height:{height};overflow:auto;font-size:90%"
    scrolled = f'<div style="{style}">{body}</div>'
    return scrolled + (more if len(frame) > _MAX_ROWS else "")


def paragraph(text: str) -> str:
    """Return a paragraph."""
    return f"<p>{html.escape(text)}</p>"


def bullets(texts: Iterable[str]) -> str:
    """Return a list."""
    return f"<ul>{''.join(f'<li>{html.escape(text)}</li>' for text in texts)}</ul>"


def cautions(texts: Iterable[str]) -> str:
    """Return a highlighted box for each text."""
    return "".join(
        f'<div class="alert alert-warning py-2 mb-2">{html.escape(text)}</div>'
        for text in texts
    )


def facts(items: Mapping[str, object]) -> str:
    """Return names beside their values."""
    rows = "".join(
        f'<tr><th class="pe-4 text-nowrap">{html.escape(name)}</th>'
        f"<td>{html.escape(str(value))}</td></tr>"
        for name, value in items.items()
    )
    return f'<table class="table table-sm">{rows}</table>'


def folded(summary: str, body: str) -> str:
    """Return HTML that opens on a click."""
    head = f"<summary>{html.escape(summary)}</summary>"
    return f'<details class="mb-2">{head}{body}</details>'
