"""Hypnograms in the XML of Compumedics Profusion and of the NSRR."""

from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np

from .._text import read_lines, to_number
from ._codes import Codes, stages_of
from ._tables import Scoring


def read_stage_xml(path: Path, codes: Codes) -> Scoring:
    """Read a list of ``SleepStage`` codes, or else ``ScoredEvent`` elements."""
    root = _parse(path)
    if listed := [(node.text or "").strip() or "?" for node in root.iter("sleepstage")]:
        stages = stages_of(listed, codes or "rk", path.name)
        if None in stages:
            raise ValueError(
                f"{path.name}: {listed[stages.index(None)]!r} is not a stage."
            )
        epoch = (
            _number(root, "epochlength", path)
            if root.find(".//epochlength") is not None
            else None
        )
        return Scoring(stages, epoch=epoch or None)
    events = list(root.iter("scoredevent"))
    labels = [event.findtext("eventconcept", "").strip() for event in events]
    stages = stages_of(labels, codes, path.name)
    onsets, durations = (
        np.array(
            [
                _number(e, tag, path) if stage else np.nan
                for e, stage in zip(events, stages, strict=True)
            ]
        )
        for tag in ("start", "duration")
    )
    return Scoring(stages, onsets, durations, labels=labels)


def _number(parent: Element, tag: str, path: Path) -> float:
    text = parent.findtext(f".//{tag}", "").strip()
    if (value := to_number(text)) is None:
        raise ValueError(f"{path.name}: the {tag} {text[:40]!r} is not a number.")
    return value


def _parse(path: Path) -> Element:
    """Return the tree, with tags in lower case and without their namespaces."""

    def refuse(*_: object) -> None:
        raise ValueError(
            f"{path.name} declares XML entities, which no hypnogram needs and which "
            "can exhaust memory. Remove its DOCTYPE."
        )

    def plain(tag: str) -> str:
        return tag.rpartition(":")[2].lower()

    builder, parser = TreeBuilder(), expat.ParserCreate("utf-8")
    parser.EntityDeclHandler = refuse
    parser.StartElementHandler = lambda tag, _: builder.start(plain(tag), {})
    parser.EndElementHandler = lambda tag: builder.end(plain(tag))
    parser.CharacterDataHandler = builder.data
    try:
        parser.Parse("\n".join(read_lines(path)).strip().encode(errors="replace"), True)
    except expat.ExpatError as error:
        raise ValueError(f"{path.name} is not well-formed XML: {error}.") from error
    return builder.close()
