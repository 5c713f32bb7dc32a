"""mne-lsl's player, outlets and inlets, on loopback."""

import json
import sys
import threading
import time
import uuid
from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from mne_ouspindles import read_raw, stream
from tests.anesthesia.signals import operation
from tests.helpers import make_raw, pink, require_module
from tests.stream.lsl import confine_lsl
from tests.stream.signals import Memory, bursts, focus, join, sleep


@pytest.fixture(scope="module")
def lsl(tmp_path_factory):
    require_module("mne_lsl")
    confine_lsl(tmp_path_factory.mktemp("lsl"))
    from mne_lsl import lsl

    return lsl


@pytest.fixture
def name():
    return f"test-{uuid.uuid4().hex[:8]}"


def make_outlet(lsl, name, unit):
    info = lsl.StreamInfo(name, "EEG", 2, 250, "float32", "")
    info.set_channel_names(["Cz", "Pz"])
    if unit:
        info.set_channel_units(unit)
    return lsl.StreamOutlet(info)


def push(outlet, indices, origin):
    data = np.repeat(indices[:, np.newaxis], 2, axis=1).astype(np.float32)
    outlet.push_chunk(data, origin + indices / 250)


@pytest.mark.skipif(
    sys.platform == "win32", reason="under Wine the player sends nothing"
)
def test_player_is_read_without_loss_and_without_its_trigger(lsl, name):
    from mne_lsl.player import PlayerLSL

    ramp = np.tile(np.arange(250 * 60) * 1e-6, (3, 1))
    raw = make_raw(ramp, 250, ["Cz", "Pz", "STI"], ["eeg", "eeg", "stim"])
    sink, source = Memory(), stream.LSLSource(name)
    with PlayerLSL(raw, chunk_size=10, name=name, annotations=False):
        stream.run(source, sinks=[sink], duration=2)
    assert (source.ch_names, source.units, sink.gaps) == (["Cz", "Pz"], ["V"] * 2, [])
    np.testing.assert_allclose(np.diff(sink.signal), 1e-6, rtol=1e-3)


def test_units_losses_and_a_sender_that_restarts(lsl, name):
    sink, stop = Memory(), threading.Event()
    first = np.r_[:500, 501:600, 610:700, 690:800, 1100:1200]

    def send():
        outlet = make_outlet(lsl, name, "µV")
        outlet.wait_for_consumers(20)
        origin = lsl.local_clock()
        push(outlet, first, origin)
        deadline = time.monotonic() + 20
        while not sink.messages and time.monotonic() < deadline:
            time.sleep(0.05)
        del outlet
        outlet = make_outlet(lsl, name, "µV")
        outlet.wait_for_consumers(20)
        push(outlet, np.arange(3000, 3500), origin)
        stop.wait(20)

    sender = threading.Thread(target=send)
    sender.start()
    try:
        with pytest.warns(RuntimeWarning, match="No data from the LSL stream"):
            stream.run(stream.LSLSource(name), sinks=[sink], duration=14)
    finally:
        stop.set()
        sender.join()
    assert sink.gaps == [(500, 1), (600, 10), (800, 300), (1200, 1800)]
    signal = sink.signal[0]
    known = np.flatnonzero(np.isfinite(signal))
    np.testing.assert_allclose(signal[known], known * 1e-6)


def test_a_chin_that_the_sender_calls_eeg_is_not_tracked(lsl, name):
    info = lsl.StreamInfo(name, "EEG", 3, 250, "float32", "")
    info.set_channel_names(["Cz", "Chin", "Left"])
    info.set_channel_types("eeg")
    outlet, source = lsl.StreamOutlet(info), stream.LSLSource(name, unit="uV")
    source.open()
    source.close()
    del outlet
    assert source.ch_names == ["Cz", "Left"]


def test_a_missing_unit_or_stream_is_refused(lsl, name):
    outlet = make_outlet(lsl, name, None)
    with pytest.raises(ValueError, match=f"{name}.* does not state its unit"):
        stream.run(stream.LSLSource(name))
    with pytest.raises(OSError, match=f"Cannot find .*absent.*{name}"):
        stream.run(stream.LSLSource("absent", timeout=0.1))
    del outlet


def test_outlets_carry_what_the_tracker_gave(lsl, name):
    data = [focus(40, 250), sleep(40, 250, [10, 20])]
    inlets = {}

    class Listener(stream.Sink):
        def open(self, _):
            for kind in ("estimates", "spindles"):
                (info,) = lsl.resolve_streams(10, name=f"{name}-{kind}")
                inlets[kind] = lsl.StreamInlet(info)
                inlets[kind].open_stream(10)
            self.labels = inlets["estimates"].get_sinfo(10).get_channel_names()

        def close(self):  # before the outlets go
            self.samples_ = inlets["estimates"].pull_chunk(5, 2)[0].copy()
            self.markers = inlets["spindles"].pull_chunk(1)[0]
            inlets.clear()

    sink, listener = Memory(), Listener()
    source = stream.FileSource(make_raw(data, 250), speed=None)
    sinks = [stream.LSLOutlets(name), listener, sink]
    stream.run(source, ["alpha", "sigma"], sinks=sinks, window=30)
    update = join(sink.updates)
    decays = [e.decay for e in update.estimates if e[:2] == ("E0", "alpha")]
    column = listener.labels.index("E0/alpha/decay")
    assert listener.samples_[:, column].tolist() == decays
    markers = [stream.Spindle(**json.loads(text)) for (text,) in listener.markers]
    assert len(markers) >= 4
    assert sorted(markers) == sorted(update.onsets + update.spindles)


def test_suppressions_have_an_outlet(lsl, name):
    class Listener(stream.Sink):
        def open(self, _):
            (info,) = lsl.resolve_streams(10, name=f"{name}-suppressions")
            self.inlet = lsl.StreamInlet(info)
            self.inlet.open_stream(10)

        def close(self):
            self.markers = self.inlet.pull_chunk(1)[0]
            del self.inlet

    sink, listener = Memory(), Listener()
    source = stream.FileSource(make_raw(operation(), 200), speed=None)
    stream.run(
        source, sinks=[stream.LSLOutlets(name), listener, sink], suppressions=True
    )
    markers = [stream.Suppression(**json.loads(text)) for (text,) in listener.markers]
    assert markers == sink.suppressions
    assert len(markers) >= 12


def amplifier(lsl, name):
    """An outlet as the BrainAmp connector's: counts, and a channel of triggers."""
    info = lsl.StreamInfo(name, "EEG", 3, 250, "int16", "amp")
    channels = info.desc.append_child("channels")
    for label, unit, factor in [
        ("C3", "microvolts", "0.1"),
        ("M2", "microvolts", "0.5"),
        ("triggerStream", "code", ""),
    ]:
        channel = channels.append_child("channel")
        fields = {"label": label, "type": "EEG", "unit": unit, "scaling_factor": factor}
        for key, value in fields.items():
            channel.append_child_value(key, value)
    return lsl.StreamOutlet(info)


def test_of_outlets_with_one_name_the_eeg_is_taken(lsl, name):
    others = [
        lsl.StreamOutlet(lsl.StreamInfo(name, kind, 3, 52, "float32", kind))
        for kind in ("ACC", "PPG")
    ]
    with pytest.raises(OSError, match=r"type 'ACC'.*type 'PPG'.*--lsl-type"):
        stream.LSLSource(name).open()
    others.append(amplifier(lsl, name))
    for options, rate in [({}, 250), ({"source_id": "PPG", "unit": "AU"}, 52)]:
        source = stream.LSLSource(name, **options)
        source.open()
        source.close()
        assert source.sfreq == rate


def test_signal_markers_and_stimuli_share_one_clock(lsl, name, tmp_path):
    counts = np.zeros((1500, 3), np.int16)
    counts[:, 1] = np.random.default_rng(0).integers(-100, 100, 1500)
    wanted = 0.3 * pink(6, 250) + bursts(6, 250, [4.5], amplitude=60e-6)
    counts[:, 0] = np.round(wanted / 1e-7) + 5 * counts[:, 1]
    outlet, inlets, began = amplifier(lsl, name), {}, {}
    task = lsl.StreamOutlet(
        lsl.StreamInfo(f"{name}-task", "Markers", 1, 0, "string", "")
    )

    def send():  # the first 3 s are a backlog
        origin = began["lsl"] = lsl.local_clock() - 3
        began["date"] = time.time() - 3
        task.push_sample(["cue, left"], origin + 2)
        task.push_sample(["trigger open"], origin + 2.5)
        for stop in range(750, 1501, 10):
            time.sleep(max(origin + stop / 250 - lsl.local_clock(), 0))
            part = np.arange(stop - 10 if stop > 750 else 0, stop)
            outlet.push_chunk(counts[part], origin + part / 250)

    class Listener(stream.Sink):
        def open(self, _):
            for kind in ("spindles", "stimuli"):
                (info,) = lsl.resolve_streams(10, name=f"{name}-{kind}")
                inlets[kind] = lsl.StreamInlet(info)
                inlets[kind].open_stream(10)

        def close(self):
            self.heard = {k: inlet.pull_sample(2) for k, inlet in inlets.items()}
            inlets.clear()

    class Source(stream.LSLSource):
        def start(self, run):
            super().start(run)
            sender.start()

    sender, sink, listener = threading.Thread(target=send), Memory(), Listener()
    writers = [stream.TableWriter(tmp_path), stream.RawWriter(tmp_path / "raw.vhdr")]
    trigger = stream.Trigger(0.0, lsl=f"{name}-stimuli", is_open=False)
    stream.run(
        Source(name, reference="M2"),
        "sigma",
        sinks=[stream.LSLOutlets(name), listener, sink, *writers],
        trigger=trigger,
        markers=f"{name}-task",
        duration=6,
    )
    sender.join()
    np.testing.assert_allclose(sink.signal, [wanted], atol=0.51e-7)
    (text,), stamp = listener.heard["spindles"]
    assert stamp - began["lsl"] == pytest.approx(json.loads(text)["onset"], abs=0.003)
    (text,), stamp = listener.heard["stimuli"]
    assert stamp - began["lsl"] == pytest.approx(json.loads(text)["sent"], abs=0.03)

    raw = read_raw(tmp_path / "raw.vhdr")
    started = json.loads((tmp_path / "stream.json").read_text(encoding="utf-8"))[
        "started"
    ]
    for date in (raw.info["meas_date"], datetime.fromisoformat(started)):
        assert date.timestamp() == pytest.approx(began["date"], abs=0.02)
    marks = dict(zip(raw.annotations.description, raw.annotations.onset, strict=True))
    assert marks["marker/cue, left"] == 2
    assert 4.5 < marks["stimulus/C3-M2"] < 5.5
    logged = pd.read_csv(tmp_path / "markers.tsv", sep="\t")
    np.testing.assert_allclose(logged["time"], [2, 2.5], atol=0.002)


def test_invert(lsl, name):
    outlet, source = make_outlet(lsl, name, "uV"), stream.LSLSource(name, invert=True)
    source.open()
    push(outlet, np.arange(250), lsl.local_clock())
    items = []
    while len(items) == 0:
        items = source.read()
    source.close()
    np.testing.assert_allclose(items[0][0], -1e-6 * np.arange(items[0].shape[1]))
