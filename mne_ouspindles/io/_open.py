"""Opening the user's data and hypnogram for an analysis."""

from .._util.log import warn
from ..recording import Inst, Picks, Reader, Recording, Stages
from .hypnograms import Hypnogram, place_hypnogram
from .recordings import is_sensor


def open_recording(
    inst: Inst,
    *,
    picks: Picks = None,
    reject_by_annotation: bool = True,
    reject_artefacts: bool = True,
    hypnogram: Hypnogram | None = None,
    stages: Stages = None,
    min_span: float = 0.0,
    split_stages: bool = True,
    n_jobs: int | None = None,
) -> Recording:
    """Return the usable part of a Raw or Epochs.

    Spans under ``min_span`` seconds are left out, and data that could hold none are
    refused. ``stages=None`` selects every stage.
    """
    reader = Reader(inst)
    recording = Recording(
        reader,
        picks=picks,
        reject_by_annotation=reject_by_annotation,
        reject_artefacts=reject_artefacts,
        hypnogram=place_hypnogram(hypnogram, reader),
        stages=stages,
        min_span=min_span,
        split_stages=split_stages,
        n_jobs=n_jobs,
    )
    kinds = zip(recording.ch_names, recording.layout.ch_types, strict=True)
    sensors = [name for name, kind in kinds if kind == "eeg" and is_sensor(name)]
    if sensors and picks is None:
        warn(
            f"{', '.join(sensors)}: typed as EEG and so analysed, but named like other "
            "sensors. Open the file with read_raw, or choose channels with picks."
        )
    return recording
