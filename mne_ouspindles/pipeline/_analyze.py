"""From one recording to its folder of tables, annotations, report and record."""

import dataclasses
import platform
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import mne
import pandas as pd

from .._util.files import atomic_path, write_tsv
from .._util.log import one_line, warn
from .._version import __version__
from ..recording import to_stage
from ..report import (
    add_methods,
    describe,
    describe_channels,
    describe_coverage,
    describe_heartbeat,
    finding,
    in_reading_order,
    method,
    new_page,
    results_page,
    save_page,
    unused_channels,
    write_methods,
)
from ._job import Opened, Settings, Source
from ._outputs import Outputs, Writers
from ._presets import Results, run_preset
from ._tables import UNITS_NOTE, tables_of, units_of

RECORD_VERSION = 1
_ANNOTATED = {
    "spindles": "spindles",
    "suppressions": "suppressions",
    "track": "regimes",
    "profile": "bursts",
}
_USUAL_ENDINGS = (
    "spindles.npz",
    "profile.npz",
    "spindles.tsv",
    "coverage.tsv",
    "report.html",
)
_LIBRARIES = ("mne", "numpy", "scipy", "pandas", "numba")


def draw_offscreen() -> None:
    """Keep Matplotlib from opening windows, or looking for a screen."""
    import matplotlib

    matplotlib.use("agg")


@contextmanager
def collected_warnings() -> Iterator[list[warnings.WarningMessage]]:
    """Collect the warnings that concern the data, in place of showing them."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RuntimeWarning)
        yield caught


def messages(caught: list[warnings.WarningMessage]) -> list[str]:
    """Return each warning once."""
    return list(dict.fromkeys(one_line(item.message) for item in caught))


def analyze_file(
    source: Source,
    settings: Settings,
    folder: Path,
    *,
    n_jobs: int | None = None,
    overwrite: bool = False,
    fingerprint: str | None = None,
) -> dict[str, Any]:
    """Analyse a recording, write its outputs, and return their record."""
    outputs = Outputs(folder, source.stem)
    usual = _USUAL_ENDINGS[: None if settings.report else -1]
    outputs.prepare(None if overwrite else [outputs.path(end).name for end in usual])
    with collected_warnings() as caught:
        data = source.open(settings.picks)
        if data.hypnogram is None and settings.preset == "sleep":
            _mention_own_stages(data.raw, source.path)
    given = dataclasses.asdict(source) | {
        "path": source.path.name,
        "hypnogram": source.hypnogram and source.hypnogram.name,
    }
    about = {"input": given} | ({"fingerprint": fingerprint} if fingerprint else {})
    return analyze_raw(
        data,
        settings,
        outputs,
        source.path.name,
        about,
        messages(caught),
        n_jobs,
        overwrite=overwrite,
    )


def _mention_own_stages(raw: mne.io.BaseRaw, path: Path) -> None:
    found = {to_stage(str(text)) for text in set(raw.annotations.description)}
    if found & {"N2", "N3", "NREM"} and path.suffix.lower() in (
        ".edf",
        ".bdf",
        ".rec",
        ".fif",
    ):
        warn(
            f"{path.name} holds sleep stages, which were not used. To use them, give "
            "it as the hypnogram too."
        )


def analyze_raw(
    data: Opened,
    settings: Settings,
    outputs: Outputs,
    title: str,
    about: Mapping[str, Any],
    notes: list[str],
    n_jobs: int | None = None,
    *,
    overwrite: bool = True,
) -> dict[str, Any]:
    """Analyse data that are open. ``about`` goes into the record, ``notes`` on top."""
    outputs.folder.mkdir(parents=True, exist_ok=True)
    versions = {"mne-ouspindles": __version__, "python": platform.python_version()}
    versions |= {name: version(name) for name in _LIBRARIES}
    with collected_warnings() as caught:
        results = run_preset(data, settings, n_jobs)
        left_out, tables = _left_out(data, results), _tables(results, data)
    notes = list(dict.fromkeys(notes + messages(caught)))
    writers, page = _writers(results, tables), outputs.path("report.html").name
    layout = next(iter(results.values())).layout
    units = {
        "note": UNITS_NOTE,
        "channels": {name: layout.unit(name) for name in layout.ch_names},
        "tables": {name: units_of(name, table) for name, table in tables.items()},
    }
    summary: dict[str, str] = {}  # made while the files are written
    record = {
        "format_version": RECORD_VERSION,
        **about,
        "sfreq": layout.sfreq,
        "duration": layout.duration,
        "channels_left_out": left_out,
        "settings": dataclasses.asdict(settings),
        "parameters": {name: result.params for name, result in results.items()},
        "units": units,
        "versions": versions,
        "summary": summary,
        "methods": {name: method(result) for name, result in results.items()},
        "warnings": notes,
        "files": [outputs.path(end).name for end in writers] + [page] * settings.report,
    }
    with (
        outputs.writing(writers, record, overwrite=overwrite, n_jobs=n_jobs),
        collected_warnings() as caught,
    ):
        summary |= _summarise(results, settings, data, left_out)
        if settings.report:
            begin = partial(new_page, title, summary, notes)
            report = results_page(begin, results, data.raw, n_jobs)
            reference, invert = map(about["input"].get, ("reference", "invert"))
            methods = write_methods(
                results.values(), versions, reference, settings.seed, bool(invert)
            )
            add_methods(report, *methods)
            save_page(report, outputs.draft(page))
        record["warnings"] = list(dict.fromkeys(notes + messages(caught)))
    return record


def _left_out(data: Opened, results: Results) -> dict[str, str]:
    """Return why each channel of the file that was not analysed was left out."""
    return (data.unread or {}) | unused_channels(next(iter(results.values())).coverage)


def _summarise(
    results: Results, settings: Settings, data: Opened, left_out: dict[str, str]
) -> dict[str, str]:
    first = next(iter(results.values()))
    layout, count = first.layout, len(first.ch_names)
    channels = ", ".join(first.ch_names) if count <= 8 else f"{count} channels"
    size = f"{channels}; {layout.duration / 60:.1f} min at {layout.sfreq:g} Hz"
    facts = {
        describe(r, None).title.split(",")[0]: finding(r)
        for r in in_reading_order(results).values()
    }
    facts["Data"] = f"{size}; preset {settings.preset}"
    if left_out:
        facts["Channels left out"] = describe_channels(left_out)
    if heartbeat := describe_heartbeat(first):
        facts["Heartbeat"] = heartbeat
    facts["Coverage"] = describe_coverage(first.coverage, channels=False)
    if data.automatic:
        source = data.automatic.source
        facts["Stages"] = f"Automatic, by {source}. No person has checked them."
    return facts


def _tables(results: Results, data: Opened) -> dict[str, pd.DataFrame]:
    tables: dict[str, pd.DataFrame] = {}
    for name, result in results.items():
        tables |= tables_of(name, result)
    coverage = {name: result.coverage for name, result in results.items()}
    coverage.pop("architecture", None)  # it reads no signal
    tables["coverage"] = pd.concat(coverage, names=["analysis"]).reset_index(level=0)
    if len(heartbeat := next(iter(results.values())).heartbeat):
        tables["heartbeat"] = heartbeat
    if data.automatic:
        tables["automatic_stages"] = data.automatic.table()
        for table in (t for t in tables.values() if "stage" in t):
            table["staging"] = "automatic"
    return tables


def _writers(results: Results, tables: Mapping[str, pd.DataFrame]) -> Writers:
    """Return what writes each file, by the ending of its name."""
    writers: Writers = {  # the tables take longest, and so come first
        f"{name}.tsv": partial(write_tsv, table, overwrite=True)
        for name, table in tables.items()
    }
    for name, result in results.items():
        writers[f"{name}.npz"] = partial(result.save, overwrite=True)
        if name in _ANNOTATED:
            writers[f"{_ANNOTATED[name]}-annot.fif"] = partial(_write_events, result)
    return writers


def _write_events(result: Any, path: Path) -> None:
    with atomic_path(path, overwrite=True) as draft:
        result.to_annotations().save(draft, verbose="warning")
