"""The recordings of anaesthesia.

Ten operations with labels, from P-OMichel/EEG-labellisation-app---Spectrogram, and nine
with BIS, from "EEG and BIS raw data", figshare record 5589841.
"""

import warnings

import pandas as pd

import mne_ouspindles as ous

from .common import data_dir

LABELLED = [f"op{n:02d}" for n in (2, 3, 4, 8, 12, 16, 19, 20, 22, 23)]
WITH_BIS = [f"case{n}" for n in (1, 2, 3, 5, 6, 7, 18, 21, 23)]


def path_of(name):
    return (
        data_dir()
        / ("suppression" if name in LABELLED else "anesthesia")
        / f"{name}.edf"
    )


def read(name):
    with warnings.catch_warnings(action="ignore"):
        return ous.read_raw(path_of(name)).load_data()


def table_of(name):
    """Return a recording's labels, or its BIS."""
    ending = "labels" if name in LABELLED else "bis"
    return pd.read_csv(path_of(name).with_name(f"{name}_{ending}.tsv"), sep="\t")
