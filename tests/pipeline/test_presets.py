"""A preset is the public functions in one pass, and hides none of our faults."""

import threading
import warnings
from collections import Counter

import edfio
import numpy as np
import pandas as pd
import pytest

import mne_ouspindles as ous
from mne_ouspindles import twin
from mne_ouspindles.dsp import Front
from mne_ouspindles.io.recordings._edf_samples import EdfSamples
from mne_ouspindles.pipeline import Settings, Source
from mne_ouspindles.pipeline._outputs import Outputs
from mne_ouspindles.pipeline._presets import run_preset


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Five minutes of two EEG channels at 128 Hz, beside a chin at 256 Hz."""
    folder = tmp_path_factory.mktemp("study")
    night = ous.simulate_raw("night", 1800, 128, ch_names=["C3", "C4"], rng=0).raw
    signals = dict(
        zip(night.ch_names, 1e6 * night.get_data(tmin=600, tmax=900), strict=True)
    )
    signals["Chin"] = np.random.default_rng(0).normal(0, 9, 300 * 256)
    edfio.Edf(
        [
            edfio.EdfSignal(x, len(x) / 300, label=name, physical_dimension="uV")
            for name, x in signals.items()
        ]
    ).write(folder / "a.edf")
    (folder / "a.txt").write_text("W\n" * 2 + "N2\n" * 8, encoding="utf-8")
    return Source(folder / "a.edf", folder / "a.txt")


def scripts(raw, stages):
    own = {"hypnogram": stages}
    seeded = own | {"rng": 0}

    def sleep(method):
        events = raw.ou.detect_spindles(method=method, **own)
        waves = raw.ou.detect_slow_waves(**own)
        return {
            "spindles": events,
            "slow_waves": waves,
            "slow_wave_coupling": raw.ou.slow_wave_coupling(events, waves, rng=0),
            "twin": raw.ou.fit_ou(
                "sigma", method="switching", stages=events.params["stages"], **own
            ),
            "fit": raw.ou.fit_ou("sigma", **own),
            "intermittency": events.intermittency(),
            "spindle_patterns": ous.spindle_patterns(events),
            "band_power": raw.ou.band_power(**own),
            "infraslow": raw.ou.infraslow_rhythm(**own),
            "architecture": ous.sleep_architecture(stages),
            "k_complexes": waves.k_complexes(),
        }

    def anesthesia():
        events = raw.ou.detect_spindles("alpha", method="envelope", window=60, **own)
        return {
            "spindles": events,
            "suppressions": raw.ou.detect_suppressions(**own),
            "fit": raw.ou.fit_ou(**own),
            "track": raw.ou.track_ou(**seeded),
            "projection": raw.ou.project_ou(**own),
            "statistics": events.statistics(),
        }

    def beta():
        return {
            "profile": raw.ou.burst_profile(**own),
            "nonlinearity": raw.ou.burst_nonlinearity(**seeded),
            "drift": raw.ou.envelope_drift(**seeded),
            "fit": raw.ou.fit_ou("beta", **own),
            "coupling": raw.ou.coupling_functions(pairs="all", fdr=0.05, **seeded),
            "power": raw.ou.wavelet_power(**own),
        }

    return {
        Settings(): lambda: sleep("contrast"),
        Settings(method="wavelet"): lambda: sleep("wavelet"),
        Settings("anesthesia"): anesthesia,
        Settings("beta", coupling=True): beta,
    }


@pytest.mark.parametrize("settings", list(scripts(None, None)), ids=range(4))
def test_a_preset_gives_what_a_script_gives(study, settings):
    raw = ous.read_raw(study.path)
    with warnings.catch_warnings(action="ignore"):
        results = run_preset(study.open(), settings, 2)
        expected = scripts(raw, study.hypnogram)[settings]()
    expected["hypnogram_check"] = raw.ou.check_hypnogram(study.hypnogram)
    assert set(results) == set(expected)
    for name, result in results.items():
        assert result.params == expected[name].params, name
        for table in (type(result).to_data_frame, type(result).coverage.fget):
            pd.testing.assert_frame_equal(
                table(result), table(expected[name]), rtol=1e-9, atol=0, obj=name
            )


def test_each_channel_is_decoded_once_and_resampled_once_a_rate(study, monkeypatch):
    decoded, resampled = Counter(), Counter()
    read, resample = EdfSamples.read, Front.resample

    def counted_read(self, rows, start, stop, out):
        decoded.update({self.signals[row]: stop - start for row in rows})
        read(self, rows, start, stop, out)

    def counted_resample(self, samples, *rest):
        resampled[self.sfreq, self.rate] += 1
        return resample(self, samples, *rest)

    monkeypatch.setattr(EdfSamples, "read", counted_read)
    monkeypatch.setattr(Front, "resample", counted_resample)
    assert len(run_preset(study.open(), Settings(), 1)) == 12
    pieces = 12 * 24 * 128  # in which beats are sought that the channels could share
    assert decoded == {0: 300 * 128 + pieces, 1: 300 * 128 + pieces}
    assert {key: n for key, n in resampled.items() if key[0] == 128} == {
        (128, 64): 2,
        (128, 16): 2,
    }


def test_only_unusable_data_are_passed_over(study, monkeypatch):
    def failing(error):
        def plan(*_):
            raise error("No.")

        return plan

    monkeypatch.setattr(twin, "plan_fit", failing(ous.UnusableDataError))
    with pytest.warns(RuntimeWarning, match="The fit is left out. No."):
        assert {"twin", "fit"} & set(run_preset(study.open(), Settings(), 1)) == {
            "twin"
        }
    monkeypatch.setattr(twin, "plan_fit", failing(ValueError))
    with pytest.raises(ValueError, match="No"):
        run_preset(study.open(), Settings(), 1)


@pytest.mark.parametrize("overwrite", [False, True])
def test_of_two_runs_into_one_folder_one_is_whole(tmp_path, overwrite):
    """The second arrives while the first is between two of its files."""
    outputs, refused = Outputs(tmp_path, "a"), []

    def run(text, between=lambda: None):
        def last(path):
            between()
            path.write_text(text, encoding="utf-8")

        writers = {
            "x.tsv": lambda path: path.write_text(text, encoding="utf-8"),
            "y.tsv": last,
        }
        record = {"files": ["a_x.tsv", "a_y.tsv"], "run": text}
        try:
            with outputs.writing(writers, record, overwrite=overwrite):
                pass
        except FileExistsError:
            refused.append(text)

    second = threading.Thread(target=run, args=["second"])
    run("first", lambda: (second.start(), second.join(0.3)))
    second.join()
    winner = "second" if overwrite else "first"
    assert refused == ([] if overwrite else ["second"])
    assert outputs.record()["run"] == winner
    assert [
        (tmp_path / name).read_text(encoding="utf-8") for name in outputs.files()
    ] == [winner] * 2
    assert len(list(tmp_path.iterdir())) == 3
