"""A recording of a cohort, and what marks a file as one."""

import dataclasses
import re
from collections.abc import Mapping
from pathlib import Path

import mne

from .._util.log import warn
from ..pipeline import Source
from ._names import some

BINARY = (
    ".edf",
    ".bdf",
    ".rec",
    ".gdf",
    ".vhdr",
    ".set",
    ".fif",
    ".fif.gz",
    ".cnt",
    ".mff",
    ".ds",
    ".npy",
)


@dataclasses.dataclass(frozen=True)
class Member:
    """A recording of the cohort. ``name`` is unique, and names its folder."""

    name: str
    source: Source
    subject: str
    condition: str = ""
    covariates: dict[str, float] = dataclasses.field(default_factory=dict)
    unused: tuple[Path, ...] = ()  # files that seem to be its hypnogram
    group: str = ""
    categories: dict[str, str] = dataclasses.field(default_factory=dict)
    line: int = 0  # of a manifest


def with_values(member: Member, values: Mapping[str, float | str]) -> Member:
    """Give a member those covariates that it does not have yet."""
    own = member.covariates | member.categories
    new = {title: value for title, value in values.items() if title not in own}
    return dataclasses.replace(
        member,
        covariates={t: v for t, v in new.items() if not isinstance(v, str)}
        | member.covariates,
        categories={t: v for t, v in new.items() if isinstance(v, str)}
        | member.categories,
    )


def is_visible(path: Path, root: Path) -> bool:
    """Tell whether a file is neither hidden nor part of a folder-like recording."""
    parts = path.relative_to(root).parts
    inside = any(part.endswith((".mff", ".ds", ".mefd")) for part in parts[:-1])
    return not inside and not any(part.startswith(".") for part in parts)


def is_later_split(path: Path) -> bool:
    """Tell whether a FIF file continues another, through which MNE reads it."""
    if found := re.fullmatch(r"(.*)-\d+(\.fif(\.gz)?)", path.name):
        first = path.with_name(f"{found[1]}{found[2]}")
        try:  # night-2.fif may as well be the second night
            parts = mne.io.read_raw_fif(first, verbose="error").filenames
        except Exception:  # a damaged file fails later, as one recording
            return first.exists()
        return path.name in [Path(part).name for part in parts]
    return bool(re.search(r"_split-0*([2-9]|[1-9]\d+)_", path.name))


def warn_of_passed_over(paths: list[Path]) -> None:
    """Name the files that seem to be recordings, in formats that are not looked for."""
    if paths:
        warn(
            f"{len(paths)} recordings are passed over for their format: "
            f"{some(path.name for path in paths)}. Convert them to EDF "
            "or FIF, or list them in a manifest TSV if MNE reads them."
        )
