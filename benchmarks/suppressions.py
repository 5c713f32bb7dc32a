"""Suppressions against the labels of ten operations, offline and live.

Steps of 0.1 s within the labelled windows are compared, pooled over operations. To
leave one out, the detector's five settings are chosen on the other nine, from 600
that are drawn over wide ranges.
"""

import contextlib
import io
import tempfile
import time
from unittest import mock

import mne
import numpy as np
import pandas as pd

import mne_ouspindles as ous
from mne_ouspindles._kernel.streaming import suppression_rules
from mne_ouspindles.cli import main
from mne_ouspindles.io import open_recording
from mne_ouspindles.recording import _channel

from .common import report
from .operations import LABELLED, WITH_BIS, path_of, read, table_of

RANGES = {
    "isoelectric": (0.6e-6, 1.1e-6),
    "alpha": (1.3e-6, 2.8e-6),
    "alpha_share": (0.33, 0.55),
    "isoelectric_price": (10, 20),
    "alpha_price": (4, 9.9),
}


def stepped(table, column, count):
    """Return a table's text at the middle of each tenth of a second."""
    out = np.full(count, "", dtype=object)
    for onset, duration, text in table[["onset", "duration", column]].to_numpy():
        first, last = np.ceil(10 * np.array([onset, onset + duration]) - 0.5)
        out[max(int(first), 0) : int(last)] = text
    return out


def tally(truth, found):
    """Return twice the hits, and found plus labelled: iso-electric, and both types."""
    truth, found = truth[truth != ""], found[truth != ""]
    pairs = [
        (truth == "IES", found == "isoelectric"),
        ((truth == "IES") | (truth == "alpha-sup"), found != ""),
    ]
    return [(2 * (a & b).sum(), a.sum() + b.sum()) for a, b in pairs]


def f1(tallies):
    hits, total = np.moveaxis(np.sum(tallies, axis=-3), -1, 0)
    return hits / total


def live(raw):
    tracker = ous.stream.Tracker(raw.info["sfreq"], 1, method=None, suppressions=True)
    records = []
    for chunk in np.array_split(raw.get_data(), raw.n_times // 128, axis=1):
        tracker.process(chunk)
        records += tracker.suppressions
    tracker.skip(0)
    return pd.DataFrame(
        records + tracker.suppressions, columns=ous.stream.Suppression._fields
    )


def left_out(raws, truths):
    rng = np.random.default_rng(0)
    settings = [{k: rng.uniform(*v) for k, v in RANGES.items()} for _ in range(600)]

    def scores(raw, truth):
        recording = open_recording(raw)
        (channel,) = recording.map(lambda channel: channel)
        spans = channel.spans(recording.scope(1.0))
        for index, rules in enumerate(settings):
            with mock.patch.object(_channel, "suppression_rules", return_value=rules):
                quiet = channel.suppressions(spans, index)
            parts = [
                pd.DataFrame(recording.seconds(pairs)).assign(type=kind)
                for kind, pairs in zip(quiet._fields[:2], quiet, strict=False)
            ]
            yield tally(truth, stepped(pd.concat(parts), "type", len(truth)))

    table = np.array([list(scores(*pair)) for pair in zip(raws, truths, strict=True)])
    chosen = [
        f1(np.delete(table, index, axis=0).swapaxes(0, 1)).sum(axis=1).argmax()
        for index in range(len(raws))
    ]
    return f1(table[np.arange(len(raws)), chosen])


def accuracy():
    raws = [read(name) for name in LABELLED]
    counts = [int(10 * raw.times[-1]) for raw in raws]
    truths = [
        stepped(table_of(n), "label", c) for n, c in zip(LABELLED, counts, strict=True)
    ]
    truth, records = np.concatenate(truths), [live(raw) for raw in raws]

    def joined(tables, column="type"):
        return np.concatenate(
            [stepped(t, column, c) for t, c in zip(tables, counts, strict=True)]
        )

    found = joined(ous.detect_suppressions(raw).to_data_frame() for raw in raws)
    streamed = joined(table[table["status"] != "started"] for table in records)
    offline, online = f1([tally(truth, found)]), f1([tally(truth, streamed)])
    unseen = left_out(raws, truths)
    report("settings", "", str(suppression_rules(None)))
    for index, (kind, least) in enumerate([("iso-electric", 0.88), ("both", 0.83)]):
        report(f"F1, {kind}: as shipped", offline[index])
        report(
            "  one operation left out",
            unseen[index],
            f"{least}",
            unseen[index] >= least,
        )
        close = online[index] >= offline[index] - 0.03
        report("  live", online[index], "within 0.03", close)
    for name, each in (("offline", found), ("live", streamed)):
        report(
            f"ground check taken for suppression, {name}, %",
            100 * (each[truth == "gc"] != "").mean(),
        )
        report(
            f"waking taken for suppression, {name}, %",
            100 * (each[truth == "awake"] != "").mean(),
        )

    started = pd.concat(records).query("status == 'started'")
    waits = started["detected_at"] - started["onset"]
    report("announced after its own onset: median, s", waits.median())
    report("  longest, s", waits.max(), "2", waits.max() <= 2)
    waits = []
    for own, table in zip(truths, records, strict=True):
        both = (own == "IES") | (own == "alpha-sup")
        begins = np.flatnonzero(both[1:] & ~both[:-1] & (own[:-1] != "")) / 10 + 0.1
        ends, known = table["onset"] + table["duration"], table["status"] != "started"
        for at in begins:
            if (same := known & (ends > at) & (table["onset"] < at + 1.5)).any():
                waits.append(table["detected_at"][same].iloc[0] - at)
    report("announced after the labelled onset: median, s", np.median(waits))
    report("  within 2 s, %", 100 * np.mean(np.array(waits) <= 2))

    marks = [
        ous.annotate_artefacts(raw).to_data_frame(time_format=None) for raw in raws
    ]
    lost, start = joined(marks, "description") != "", np.cumsum([0, *counts])
    for name in ("op04", "op20"):
        own = slice(*start[LABELLED.index(name) :][:2])
        report(
            f"bursts of {name} taken for artefacts, %",
            100 * lost[own][truth[own] == "ok"].mean(),
        )


def speed():
    with tempfile.TemporaryDirectory() as folder:
        for name in ("op22", "op02", "op20", WITH_BIS[2]):  # the first starts things up
            arguments = ["analyze", str(path_of(name)), "--preset", "anesthesia"]
            start = time.perf_counter()
            with contextlib.redirect_stdout(io.StringIO()):
                main([*arguments, "--no-report", "--out", folder])
            each = (time.perf_counter() - start) / (read(name).times[-1] / 3600)
            if name != "op22":
                report(f"analyze {name}, s per hour", each, "3", each <= 3)


if __name__ == "__main__":
    mne.set_log_level("error")
    speed()
    accuracy()
