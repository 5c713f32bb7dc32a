"""The C pieces and the filters, against plain NumPy."""

import numpy as np
import pytest
from scipy import signal

from mne_ouspindles import OUProcess
from mne_ouspindles._kernel import offline
from mne_ouspindles._kernel._library import ffi, lib
from mne_ouspindles.dsp._morlet import morlet_reach, morlet_rows
from mne_ouspindles.dsp._resampling import get_front


@pytest.mark.parametrize("flat", [False, True])
@pytest.mark.parametrize("sfreq", [50, 100, 250, 487.5, 600.614, 2048])
def test_band_pass_has_unit_gain_and_no_delay(sfreq, flat):
    front = get_front(sfreq, (11.0, 16.0), flat)
    times = np.arange(round(20 * sfreq)) / sfreq
    wanted = [(12.3, 1.0), (14.6, 1.0), (11.0, 1.0 if flat else 0.5)]
    data = sum(np.cos(2 * np.pi * f * times + f) for f, _ in wanted)
    data = data + 5e3 + 10 * np.sin(2 * np.pi * times)
    trace = front.trace(data, 2.0)
    passed = 2 * front.band_passed(trace)
    at = (trace.start + np.arange(len(passed)) / 2) / front.rate
    expected = sum(gain * np.cos(2 * np.pi * f * at + f) for f, gain in wanted)
    np.testing.assert_allclose(passed[200:-200], expected[200:-200], atol=0.01)


@pytest.mark.parametrize("sfreq", [100, 256, 487.5])
def test_a_cut_trace_holds_nothing_from_beyond_its_span(sfreq):
    front, span = get_front(sfreq, (11.0, 16.0)), np.array([[1237, 4321]])
    data = np.random.default_rng(0).normal(size=6000).astype(np.float32)
    wild = np.full_like(data, 1e30)
    wild[::3], wild[1237:4321] = np.nan, data[1237:4321]
    plain, beside = (
        front.cut(front.resample(x, 0, 1), span, np.zeros(1))[0] for x in (data, wild)
    )
    np.testing.assert_array_equal(beside.data, plain.data)


@pytest.mark.parametrize("count", [2, 5, 40])
def test_reflection_is_numpys(count):
    data = np.random.default_rng(0).standard_normal(count).astype(np.float32)
    padded = np.pad(data, 17)
    offline.reflect(padded, 17)
    expected = np.pad(data, 17, "reflect", reflect_type="odd")
    np.testing.assert_allclose(padded, expected, atol=1e-4)


@pytest.mark.parametrize(("count", "window"), [(5000, 481), (100, 481), (1, 3)])
def test_background_is_the_running_median(count, window):
    rng = np.random.default_rng(0)
    frames = rng.exponential(size=(count, 4)) * np.logspace(-12, 6, count)[:, None]
    medians = offline.contrast_background(frames.astype(np.float32), window)
    window = min(window, count)
    starts = np.clip(np.arange(len(medians)) * 16 + 8 - window // 2, 0, count - window)
    expected = [np.sort(frames[s : s + window], axis=0)[window // 2] for s in starts]
    np.testing.assert_allclose(medians[:, :3], np.array(expected)[:, :3], rtol=0.008)


def _rhythm(seconds=200):
    path = OUProcess(1.0, 10.0, 1.0).simulate(seconds, 200, rng=0)
    sections = signal.butter(4, (8, 12), "bandpass", fs=200, output="sos")
    return signal.sosfiltfilt(sections, path).astype(np.float32)


def _loess(times, values, at):
    smooth = []
    for time in at:
        near = np.argsort(np.abs(times - time))[:5]
        lags = times[near] - time
        weights = (1 - np.abs(lags / np.abs(lags).max()) ** 3) ** 3
        smooth.append(np.polyfit(lags, values[near], 2, w=np.sqrt(weights))[-1])
    return np.array(smooth)


def test_segmentation_is_the_papers_algorithm():
    x = signal.resample_poly(_rhythm(60), 10, 1, window=("kaiser", 10))
    tops, bottoms = signal.argrelmax(x)[0], signal.argrelmin(x)[0]
    knots = np.sort(np.r_[tops, bottoms])[5:-5]
    d = np.abs(_loess(tops, x[tops], knots) - _loess(bottoms, x[bottoms], knots))
    lows = [i for i in signal.argrelmin(d)[0] if d[i] < x.std()]
    expected = np.array(
        [
            (knots[a], knots[b], d[a:b].max() / 2)
            for a, b in zip(lows[:-1], lows[1:], strict=True)  # noqa: RUF007
            if d[a:b].max() > 3 * x.std()
        ]
    )
    coarse = np.ascontiguousarray(x[::10])
    found = offline.envelope_segment(coarse, 1, 3, x.var()[None], len(coarse), 0)
    assert len(found) == len(expected) > 10
    np.testing.assert_allclose(
        found[:, [0, 2]] / 200, expected[:, :2] / 2000, atol=0.04
    )
    np.testing.assert_allclose(found[:, 3], expected[:, 2], rtol=0.002)


def _stream(samples, chunk, memory):
    state, event = ffi.new("ous_envelope *"), ffi.new("ous_envelope_event *")
    lib.ous_envelope_init(state, 1, 3, memory, samples.std())
    pointer, done, events = ffi.from_buffer("float[]", samples), 0, []
    while done < len(samples):
        size = min(chunk - done % chunk, len(samples) - done)
        done += lib.ous_envelope_run(state, pointer + done, size, event)
        if event.kind != lib.OUS_ENVELOPE_NONE:
            events.append((event.kind, done, done - event.onset_age, event.amplitude))
    return events, state.variance


@pytest.mark.parametrize("memory", [0, 6000])
def test_streaming_ignores_chunks_and_announces_every_spindle(memory):
    x = _rhythm()
    events, variance = _stream(x, len(x), memory)
    assert all(
        _stream(x, chunk, memory) == (events, variance) for chunk in (1, 7, 1000)
    )
    kinds, _, onsets, _ = np.array(events[: len(events) // 2 * 2]).T
    assert len(kinds) > 60
    assert (kinds.reshape(-1, 2) == [1, 2]).all()
    np.testing.assert_allclose(onsets[::2], onsets[1::2], atol=1e-3)
    weights = np.exp(-np.arange(len(x))[::-1] / (memory or np.inf))
    assert variance == pytest.approx(np.average(x**2, weights=weights), rel=0.02)
    assert ffi.sizeof("ous_envelope") == 176


def test_the_binding_refuses_what_c_would_misread():
    taps = np.zeros((9, offline.LANES), np.float32)
    with pytest.raises(TypeError, match="float"):
        offline.fir_columns(np.zeros(100), 1, taps, 4)
    with pytest.raises(ValueError, match="too few"):
        offline.fir_columns(np.zeros(11, np.float32), 1, taps, 4)
    with pytest.raises(ValueError, match="too near"):
        offline.shape_events(np.zeros(99, np.float32), taps[:2], np.array([[1, 9]]), 1)


@pytest.mark.parametrize("step", [1, 7])
def test_morlet_is_the_papers_integral_with_unit_gain(step):
    x, freqs = np.random.default_rng(0).standard_normal(4001), [1.0, 6.5, 13.0]
    reach = round(morlet_reach(freqs) * 100)
    for freq, row in zip(freqs, morlet_rows(x, 100, freqs, step=step), strict=True):
        lags = np.arange(-reach, reach + 1) / 100
        gauss = np.exp(-((freq * lags) ** 2) / 2)
        wavelet = 2 * gauss / gauss.sum() * np.exp(2j * np.pi * freq * lags)
        expected = np.convolve(x, wavelet, "same")[::step]
        inner = slice(reach // step + 1, -reach // step)
        np.testing.assert_allclose(row[inner], expected[inner], atol=1e-4)
