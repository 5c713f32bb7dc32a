"""mne-lsl's player, outlets and inlets, on loopback."""

import json
import threading
import time
import uuid

import numpy as np
import pytest

from mne_ouspindles import stream
from tests.helpers import make_raw, require_module
from tests.stream.lsl import confine_lsl
from tests.stream.signals import Memory, focus, join, sleep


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
