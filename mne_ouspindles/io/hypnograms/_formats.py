"""Formats that are no plain table, each described by where its columns lie."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from ..._util.log import warn
from ...recording import UNSCORED, to_stage
from .._text import MAX_DEPTH, Row, key, read_json, read_lines, to_number
from ._codes import Codes, no_stages
from ._layout import find_table, read_text_table
from ._scoring import Scoring
from ._tables import Table, read_table


class _Xml(NamedTuple):
    """The path of the rows, and for each role a child, an @attribute or the row."""

    rows: str
    columns: dict[str, str]
    codes: str | None = None
    open_ended: bool = False


_ALICE = {"stage": "@type", "onset": "@start"}
_XML = {
    "Profusion": _Xml(".//sleepstage", {"stage": "."}, codes="rk"),
    "NSRR": _Xml(
        ".//scoredevent",
        {"stage": "eventconcept", "onset": "start", "duration": "duration"},
    ),
    "Wonambi": _Xml(
        ".//stages/epoch",
        {
            "stage": "stage",
            "onset": "epoch_start",
            "end": "epoch_end",
            "quality": "quality",
        },
    ),
    "Alice": _Xml(".//userstaging//stage", _ALICE, open_ended=True),
}
_JSON_KEYS = ("hypnogram", "hypno", "stages", "sleepstages", "scoring", "epochs")


def read_text(path: Path, codes: Codes) -> Scoring:
    """Read a label per line, or a table."""
    return read_table(read_text_table(path, codes), codes)


def _read_xml(path: Path, codes: Codes) -> Scoring:
    root = _parse(path)
    if len(raters := root.findall("rater")) > 1:  # Wonambi
        scored = [
            rater
            for rater in raters
            if {node.text for node in rater.iter("stage")} - {"Unknown"}
        ]
        root = (scored or raters)[0]
        if len(scored) > 1:
            warn(
                f"{path.name} has {len(scored)} raters, and the first is read: "
                f"{root.get('name')!r}. For another, export that rater's stages."
            )
    for layout in _XML.values():
        if rows := root.findall(layout.rows):
            cells = {
                role: [
                    (
                        row.get(at[1:], "") if at[0] == "@" else row.findtext(at, "")
                    ).strip()
                    for row in rows
                ]
                for role, at in layout.columns.items()
            }
            length = root.findtext(".//epochlength", "").strip()
            if ((epoch := to_number(length)) is None and length) or (epoch or 0) < 0:
                raise ValueError(f"{path.name}: {length[:40]!r} is no length of epoch.")
            table = Table(path.name, cells, codes=layout.codes)
            table.epoch = None if "onset" in cells else epoch
            return replace(read_table(table, codes), open_ended=layout.open_ended)
    raise no_stages(path.name)


def _read_json(path: Path, codes: Codes) -> Scoring:
    """Read Dreem's list of codes, ScoringHero's epochs, or a BIDS sidecar's table."""
    content = read_json(path)
    if isinstance(content, dict):
        lists = {key(name): v for name, v in content.items() if isinstance(v, list)}
        content = next((lists[name] for name in _JSON_KEYS if name in lists), None)
        if content is None and path.with_suffix(".tsv").is_file():
            return read_text(path.with_suffix(".tsv"), codes)
    if isinstance(content, list) and content and isinstance(content[0], list):
        # ScoringHero keeps its events in a second list.
        content = content[0] if all(isinstance(e, dict) for e in content[0]) else None
    if not isinstance(content, list) or not content:
        raise no_stages(path.name)

    def text(value: Any) -> str:
        return UNSCORED if value is None else str(value)

    if not all(isinstance(entry, dict) for entry in content):
        return read_table(Table(path.name, {"stage": list(map(text, content))}), codes)
    names = list(content[0])[:100]
    rows = [Row(0, [text(entry.get(name)) for name in names]) for entry in content]
    table = find_table([Row(0, names), *rows], [], path.name, codes, {})
    return read_table(replace(table, lines=None), codes)


def _read_markers(path: Path, codes: Codes) -> Scoring:
    """Read BrainVision's lines of ``Mk1=type,description,position,size,channel``."""
    rows = [
        Row(number, line.partition("=")[2].split(","))
        for number, line in enumerate(read_lines(path), 1)
        if re.match(r"Mk\d+=", line, re.IGNORECASE)
    ]
    # A stimulus "S  1" or a number beside named stages is a trigger.
    labels = [
        f"{row.cell(0)}/{row.cell(1)}"
        if row.cell(0) in ("Stimulus", "Response", "New Segment")
        else row.cell(1).strip() or row.cell(0)
        for row in rows
    ]
    if any(to_stage(label) for label in labels):
        labels = [f"Marker {text}" if text.isdigit() else text for text in labels]
    cells = {
        "stage": labels,
        "onset": [row.cell(2).strip() for row in rows],
        "duration": [row.cell(3).strip() for row in rows],
    }
    titles = {"onset": "latency (samples)"}
    table = Table(path.name, cells, titles, [row.line for row in rows])
    scoring = read_table(table, codes)
    if re.fullmatch(r"\d{20}", stamp := rows[0].cell(5).strip()):
        with suppress(ValueError):  # an anonymised date is all zeros
            start = datetime.strptime(stamp, "%Y%m%d%H%M%S%f").replace(tzinfo=UTC)
            scoring = replace(scoring, start=start)
    header = path.with_suffix(".vhdr")
    stated = header.is_file() and re.search(
        rb"SamplingInterval=(\d+\.?\d*)", header.read_bytes()[: 2**16]
    )
    if stated and float(stated[1]):
        return scoring.at_rate(1e6 / float(stated[1]))
    return scoring


READERS: dict[str, Callable[[Path, Codes], Scoring]] = {
    ".xml": _read_xml,
    ".rml": _read_xml,
    ".json": _read_json,
    ".vmrk": _read_markers,
}


def _parse(path: Path) -> Element:
    """Return the tree, with tags in lower case and without their namespaces."""

    def refuse(*_: object) -> None:
        raise ValueError(
            f"{path.name} declares XML entities, which no hypnogram needs and which "
            "can exhaust memory. Remove its DOCTYPE."
        )

    def plain(tag: str) -> str:
        return tag.rpartition(":")[2].lower()

    def start(tag: str, attributes: dict[str, str]) -> None:
        opened.append(tag)
        if len(opened) > MAX_DEPTH:
            raise ValueError(f"{path.name} is nested over {MAX_DEPTH} levels deep.")
        builder.start(plain(tag), {plain(k): v for k, v in attributes.items()})

    opened: list[str] = []
    builder, parser = TreeBuilder(), expat.ParserCreate("utf-8")
    parser.EntityDeclHandler = refuse
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: builder.end(plain(opened.pop()))
    parser.CharacterDataHandler = builder.data
    try:
        parser.Parse("\n".join(read_lines(path)).strip().encode(errors="replace"), True)
    except expat.ExpatError as error:
        raise ValueError(f"{path.name} is not well-formed XML: {error}.") from error
    return builder.close()
