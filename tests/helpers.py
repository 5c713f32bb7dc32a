"""Signals and checks that tests of several folders share."""

import importlib.util
import os
import shutil

import mne
import numpy as np
import pytest

from mne_ouspindles.io import open_recording
from mne_ouspindles.model._background import simulate_background
from mne_ouspindles.recording import Analysis


def make_raw(data, sfreq, names=None, types="eeg", first_samp=0):
    data = np.atleast_2d(data)
    names = names or [f"E{index}" for index in range(len(data))]
    info = mne.create_info(names, sfreq, types)
    return mne.io.RawArray(data.copy(), info, first_samp=first_samp)


def pink(duration, sfreq, seed=0, **options):
    """Background at the scale of scalp EEG, in volts."""
    options = {"density": 1e-12, "exponent": 1.5, "knee": 0.5} | options
    return simulate_background(round(duration * sfreq), sfreq, rng=seed, **options)


def survey(inst, shortest=0.0, **options):
    """What an analysis that needs spans of ``shortest`` seconds covers."""
    recording = open_recording(inst, **options)
    scope = recording.scope(shortest, split=True)
    return Analysis(recording, scope, lambda *_: None, lambda found, _: found).run()


def _missing(what):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed")


def require_tool(name):
    """Return a program's path. Without it the test skips, or fails in CI."""
    return shutil.which(name) or _missing(name)


def require_module(name):
    """Check that a package is there. Without it the test skips, or fails in CI."""
    return importlib.util.find_spec(name) or _missing(name)
