"""Cues that evoke a spindle and a potential, and shams that evoke nothing."""

import mne
import numpy as np
import pytest

import mne_ouspindles as ous
from mne_ouspindles.sleep.cues._rates import compare_rates, counts_in
from tests.helpers import make_raw, pink

CUES = np.arange(30.0, 860, 20)


@pytest.fixture(scope="module")
def night():
    """Every second cue has a spindle. The Raw is cropped, and ends awake."""
    times, samples = np.arange(90000) / 100, pink(900, 100)
    for onset in CUES:
        samples -= 3e-5 * np.exp(-(((times - onset - 0.5) / 0.1) ** 2))
    for onset in CUES[::2] + 1:
        own = (times >= onset) & (times < onset + 1)
        samples[own] += 4e-5 * np.hanning(100) * np.sin(2 * np.pi * 13 * times[own])
    raw = make_raw(samples, 100)
    texts = ["Cue/left"] * len(CUES) + ["sham"] * len(CUES)
    raw.set_annotations(mne.Annotations(np.r_[CUES, CUES + 10], 0, texts)).crop(15)
    stages = {"hypnogram": mne.Annotations([0, 800], [800, 85], ["N2", "W"])}
    return raw, raw.ou.detect_spindles(**stages), raw.ou.detect_slow_waves(**stages)


@pytest.mark.parametrize("sham", [None, "sham"])
def test_the_planted_rate_and_potential(night, sham, tmp_path):
    ous.cue_response(*night, "cue", sham=sham, rng=0).save(tmp_path / "cues.npz")
    response = ous.read_result(tmp_path / "cues.npz")
    row = response.to_data_frame().iloc[0]
    assert (row.cues, row.events, row.rate) == (40, 20, 12)  # two cues fall in wake
    assert row.chance == pytest.approx(0 if sham else 1.5, abs=0.3)
    assert row.pvalue < 0.005
    evoked = response.to_evoked()
    assert evoked.times[evoked.data.argmin()] == pytest.approx(0.5, abs=0.05)
    assert evoked.data.min() == pytest.approx(-3e-5, rel=0.2)
    assert len(response.plot(show=False).axes) == 3


def test_unrelated_cues_are_rarely_a_finding():
    rng, spans, pvalues = np.random.default_rng(0), np.array([[0.0, 3000]]), []
    for _ in range(300):
        events, cues = np.sort(rng.uniform(0, 3000, 300)), np.arange(100.0, 2900, 25)
        moved = cues + rng.uniform(-60, 60, (99, len(cues)))
        cued, controls = (counts_in(events, spans, t, (0, 2.5)) for t in (cues, moved))
        pvalues.append(compare_rates(cued, controls, 2.5, rng).pvalue)
    assert 0 < np.mean(np.array(pvalues) <= 0.05) <= 0.07


def test_bad_input_is_named(night):
    with pytest.raises(ous.UnusableDataError, match=r"'tone'.*'Cue/left', 'sham'"):
        ous.cue_response(*night, "tone")
    with pytest.raises(ValueError, match="other data"):
        ous.cue_response(night[0].copy().crop(5), *night[1:], "cue")
    with pytest.raises(ValueError, match="both cues and shams"):
        ous.cue_response(*night, "cue", sham="cue/left")
