"""Headers that cannot be right."""

import edfio
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_ouspindles as ous
from mne_ouspindles.io.recordings._edf_header import pass_band
from tests.helpers import pink
from tests.io.hypnograms.test_formats import CASES
from tests.io.recordings.test_read_raw import edf_bytes, gaps, write


def test_a_record_of_no_duration_needs_the_rate():
    with pytest.raises(ValueError, match=r"duration of a record as 0 s.*sfreq="):
        ous.read_raw(CASES / "record_length_0.edf")
    raw = ous.read_raw(CASES / "record_length_0.edf", sfreq=100)
    assert (raw.info["sfreq"], raw.n_times) == (100, 6000)
    assert ous.read_raw(CASES / "record_length_comma.edf").info["sfreq"] == 100


@pytest.mark.parametrize("kind", ["digital", "physical"])
def test_a_minimum_that_equals_the_maximum(kind):
    path = CASES / f"equal_{kind}_range.edf"
    with pytest.warns(
        RuntimeWarning, match=f"no calibration for C3: the {kind} minimum"
    ):
        raw = ous.read_raw(path)
    assert raw.get_channel_types() == ["misc"]
    assert_allclose(raw.get_data()[0], np.fromfile(path, "<i2", offset=512))


@pytest.mark.parametrize(
    ("at", "text", "message"),
    [
        (184, b"12      ", None),
        (236, b"8,0     ", None),
        (236, b"        ", None),
        (244, b"1,000   ", None),
        (688, b"250.0   ", None),
        (244, b"-1      ", "duration of a record is '-1'"),
        (252, b"two ", "number of signals is 'two'"),
        (688, b"2.5     ", "number of samples is '2.5'"),
    ],
)
def test_other_fields_are_read_or_named(tmp_path, at, text, message):
    content = edf_bytes("uV")
    path = write(tmp_path, content[:at] + text + content[at + len(text) :], "a.edf")
    if message:
        with pytest.raises(ValueError, match=message):
            ous.read_raw(path)
    else:
        raw, clean = ous.read_raw(path), edfio.read_edf(content).signals[0].data
        assert raw.info["sfreq"] == 250
        assert_allclose(raw.get_data()[0] * 1e6, clean)


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("HP:0.3s LP:35Hz", (0.5305, 35)),
        ("TC:0,1 LP=70 Hz", (1.5915, 70)),
        ("hp: 300 ms lp: 0.3kHz", (0.5305, 300)),
        ("HP:1.0 sec", (0.1592, 500)),
    ],
)
def test_time_constants(text, edges):
    assert pass_band(text, 500) == pytest.approx(edges, abs=1e-4)


@pytest.mark.parametrize("loaded", [False, True])
def test_a_high_pass_in_seconds_warns_about_the_phase(loaded):
    raw = ous.read_raw(CASES / "highpass_seconds.edf")
    raw = raw.load_data(verbose="error") if loaded else raw
    with pytest.warns(RuntimeWarning, match=r"0\.53.*phase"):
        ous.detect_spindles(raw)


@pytest.mark.parametrize("sfreq", [256, 2048])
@pytest.mark.parametrize("pause", [0, 0.0625, 2.5])
@pytest.mark.parametrize("picks", [None, "eeg"])
def test_rounded_record_times_make_no_gaps(tmp_path, sfreq, pause, picks):
    signal = edfio.EdfSignal(pink(125, sfreq) * 1e6, sfreq, physical_dimension="uV")
    edf = edfio.Edf([signal], data_record_duration=0.0625, annotations=[])
    content = edf.to_bytes().replace(b"EDF+C", b"EDF+D")
    records = np.frombuffer(content, np.uint8, offset=768).reshape(2000, -1).copy()
    for index, clock in enumerate(records[:, sfreq // 8 :]):
        stamp = b"+%.3f\x14\x14" % (index / 16 + pause * (index >= 1001))
        clock[:] = list(stamp.ljust(len(clock), b"\0"))
    path = write(tmp_path, content[:768] + records.tobytes(), "a.edf")
    expected = [[1001 * sfreq / 16, pause * sfreq]] if pause else []
    assert_allclose(gaps(ous.read_raw(path, picks=picks)), expected, atol=sfreq // 1000)
