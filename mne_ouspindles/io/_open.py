"""Opening the user's data and hypnogram for an analysis."""

from .._util.log import warn
from ..recording import Inst, Picks, Reader, Recording, Stages
from .hypnograms import Hypnogram, locate_hypnogram
from .recordings import is_sensor


def open_recording(
    inst: Inst,
    picks: Picks = None,
    hypnogram: Hypnogram | None = None,
    stages: Stages = None,
    reject_by_annotation: bool = True,
    reject_artefacts: bool = True,
    n_jobs: int | None = None,
) -> Recording:
    """Open a Raw or Epochs with the arguments that all analyses share."""
    reader = Reader(inst)
    placed, offset = (
        (None, 0.0) if hypnogram is None else locate_hypnogram(hypnogram, reader)
    )
    recording = Recording(
        reader, picks, placed, stages, reject_by_annotation, reject_artefacts, n_jobs
    )
    recording.hypnogram_offset = offset
    kinds = zip(recording.ch_names, recording.layout.ch_types, strict=True)
    sensors = [name for name, kind in kinds if kind == "eeg" and is_sensor(name)]
    if sensors and picks is None:
        warn(
            f"{', '.join(sensors)}: typed as EEG and so analysed, but named like other "
            "sensors. Open the file with read_raw, or choose channels with picks."
        )
    return recording
