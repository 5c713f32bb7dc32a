"""Suppressions, live."""

import numpy as np
import pandas as pd
import pytest

import mne_ouspindles as ous
from mne_ouspindles import stream
from mne_ouspindles.cli import main
from tests.anesthesia.signals import PLANTED, SFREQ, assert_planted, operation
from tests.helpers import make_raw
from tests.stream.signals import suppressions_of


def ended(records):
    return pd.DataFrame([s for s in records if s.status != "started"])


def test_they_are_announced_within_two_seconds_and_equal_the_offline_ones():
    records = suppressions_of(operation()[None], SFREQ)
    assert_planted(table := ended(records))
    offline = ous.detect_suppressions(make_raw(operation(), SFREQ)).to_data_frame()
    columns = ["onset", "duration", "type"]
    pd.testing.assert_frame_equal(table[columns], offline[columns])
    started = [s for s in records if s.status == "started"]
    assert [s.detected_at for s in started] == list(table["detected_at"])
    for onset, _, kind in PLANTED:
        assert any(0 < s.detected_at - onset < 2 and s.type == kind for s in started)


@pytest.mark.parametrize("size", [1, 7, 1000])
def test_chunks_change_nothing(size):
    data = np.array([operation(), operation()[::-1]])[:, 9000:27000]
    assert suppressions_of(data, SFREQ, size) == suppressions_of(data, SFREQ) != []


def test_a_gap_interrupts_one_and_later_times_stay_right():
    table = ended(suppressions_of(operation()[None], SFREQ, gap=(104 * SFREQ, 333)))
    cut = [(100, 4, "isoelectric"), (105.665, 6.335, "isoelectric")]
    assert_planted(table, [*PLANTED[:3], *cut, *PLANTED[4:]])
    (row,) = table.query("status == 'interrupted'").itertuples()
    assert row.onset + row.duration == pytest.approx(104)


def test_a_ground_check_is_a_fault_and_a_suppression_is_none():
    data = operation().copy()
    data[30000:31600] = np.random.default_rng(0).normal(0, 0.4e-6, 1600)
    data[30000:30010] += 5e-4
    assert_planted(ended(suppressions_of(data[None], SFREQ)))
    tracker = stream.Tracker(SFREQ, 1, suppressions=True)
    quality = {e.time: e.quality for e in tracker.process(data).estimates}
    assert (quality[130], "flat" in quality[170]) == ("good", True)


def test_the_option_and_its_unit():
    plain = stream.Tracker(SFREQ, 1)
    plain.process(operation())
    assert plain.suppressions == []
    assert plain.state_bytes < stream.Tracker(SFREQ, 1, suppressions=True).state_bytes
    with pytest.warns(RuntimeWarning, match="not EEG in volts"):
        stream.Tracker(SFREQ, 1, suppressions=True).process(1e6 * operation())
    source = stream.FileSource(
        make_raw(1e-8 * operation(), SFREQ, types="mag"), speed=None
    )
    with pytest.raises(ValueError, match="channels in T"):
        stream.run(source, suppressions=True)
    with pytest.raises(ValueError, match="at least 50 Hz"):
        stream.Tracker(40, 1, suppressions=True)


def test_the_command_writes_them(tmp_path, capsys):
    make_raw(operation(), SFREQ).save(path := tmp_path / "a_raw.fif")
    command = f"stream --file {path} --speed max --overwrite --out {tmp_path}".split()
    assert main([*command, "--suppressions"]) == 0
    table = pd.read_csv(tmp_path / "suppressions.tsv", sep="\t")
    assert_planted(table)
    printed = capsys.readouterr().out
    assert printed.count("suppression starts") == len(table)
    assert f"Suppressions: {len(table)}." in printed
    marks = ous.read_raw(tmp_path / "raw.vhdr").annotations
    deep = marks.onset[marks.description == "suppression/isoelectric/E0"]
    np.testing.assert_allclose(deep, table.query("type == 'isoelectric'")["onset"])
    assert main(command) == 0
    assert not (tmp_path / "suppressions.tsv").exists()
