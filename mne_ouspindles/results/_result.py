"""The base of every result."""

import copy
import dataclasses
import functools
import html
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, ClassVar, Self, TypeVar, cast

import numpy as np
import pandas as pd

from .._util.drawn import Figure
from .._util.files import PathLike
from .._version import __version__
from ..recording import HEARTBEAT, Layout, Survey
from ._archive import plain, read_archive, write_archive
from ._contents import Contents

_TEXT = pd.StringDtype(na_value=np.nan) if pd.__version__ >= "3" else None
_SHARED = ("coverage", "hypnogram", "heartbeat")
_KINDS: dict[str, type["Result"]] = {}
_Method = TypeVar("_Method", bound=Callable[..., pd.DataFrame])


class Result:
    """Tables and arrays, with the parameters and the recording that gave them.

    Attributes
    ----------
    params : dict
        The parameters of the analysis.
    version : str
        The version of the package that computed it.
    """

    # A subclass names its ``kind``, which files record and which so never changes. It
    # keeps all state in the constructor's arguments, and saving then needs no code.
    # The table "main" is its data frame.
    _kind: ClassVar[str]

    def __init_subclass__(cls, *, kind: str | None = None) -> None:
        if kind is not None:
            cls._kind, _KINDS[kind] = kind, cls

    def __init__(
        self,
        tables: Mapping[str, pd.DataFrame],
        *,
        params: Mapping[str, Any],
        arrays: Mapping[str, np.ndarray] | None = None,
        layout: Layout | None = None,
        version: str = __version__,
    ) -> None:
        self._tables = {name: _tidy(table) for name, table in tables.items()}
        self._arrays = dict(arrays or {})
        self._recorded_layout = layout
        self.params: dict[str, Any] = plain(params)
        self.version = version

    @classmethod
    def _from_survey(
        cls,
        survey: Survey,
        tables: Mapping[str, pd.DataFrame],
        *,
        params: Mapping[str, Any],
        arrays: Mapping[str, np.ndarray] | None = None,
    ) -> Self:
        """Make a result that has the tables of ``_SHARED`` as well."""
        shared = {
            "coverage": survey.coverage,
            "hypnogram": survey.recording.hypnogram_table(),
        }
        if any(survey.heartbeats):
            shared["heartbeat"] = survey.heartbeat_table()
        return cls(
            {**shared, **tables},
            params={**survey.params, **params},
            arrays=arrays,
            layout=survey.layout,
        )

    def _derive(
        self,
        kind: type["Result"],
        tables: Mapping[str, pd.DataFrame],
        *,
        params: Mapping[str, Any],
        arrays: Mapping[str, np.ndarray] | None = None,
    ) -> Any:
        """Make a result of the same recording, computed from this one."""
        shared = {k: v for k, v in self._tables.items() if k in _SHARED}
        return kind(
            {**shared, **tables},
            params={**copy.deepcopy(self.params), **params},
            arrays=arrays,
            layout=self._recorded_layout,
        )

    @property
    def layout(self) -> Layout:
        """The channels and time axis of the recording.

        It has ``ch_names``, ``ch_types``, ``sfreq``, ``n_times``, ``duration``,
        ``date``, and ``unit(channel)``. A result of several recordings may have none.
        """
        if self._recorded_layout is None:
            raise AttributeError(f"This {type(self).__name__} is not of one recording.")
        return self._recorded_layout

    @property
    def _contents(self) -> Contents:
        return Contents(self._tables, self._arrays, self.params, self.layout)

    @property
    def ch_names(self) -> list[str]:
        """The channels that were analysed."""
        return list(self._recorded_layout.ch_names) if self._recorded_layout else []

    @property
    def coverage(self) -> pd.DataFrame:
        """Minutes per channel and stage: analysed, or left out and why."""
        empty = pd.DataFrame(columns=["channel", "stage", "status", "minutes"])
        return self._tables.get("coverage", empty).copy()

    @property
    def heartbeat(self) -> pd.DataFrame:
        """A row for each heartbeat that was subtracted from a channel.

        It says where the beats were ``found_in``, and gives the number of ``beats``,
        their ``pulse`` per minute, and the ``amplitude`` from peak to peak.
        """
        return self._tables.get("heartbeat", pd.DataFrame(columns=HEARTBEAT)).copy()

    def to_data_frame(self) -> pd.DataFrame:
        """Return the result as a table, in SI units.

        Returns
        -------
        table : pandas.DataFrame
            A copy.
        """
        return self._tables["main"].copy()

    def plot(self, *args: Any, **kwargs: Any) -> Figure:
        """Draw the result."""
        raise NotImplementedError

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Save to one file, which :func:`read_result` opens.

        Parameters
        ----------
        path : path-like
            A name that ends in ``.npz``.
        overwrite : bool
            Whether to replace an existing file.
        """
        if Path(path).suffix != ".npz":
            raise ValueError(
                f"The name must end in .npz; got {Path(path).name!r}. For a text "
                "table, use to_data_frame().to_csv()."
            )
        layout = self._recorded_layout
        header = {
            "kind": self._kind,
            "version": self.version,
            "params": self.params,
            "layout": dataclasses.asdict(layout) if layout else None,
        }
        write_archive(path, header, self._tables, self._arrays, overwrite=overwrite)

    def headline(self) -> str:
        """Return the key facts, as in the ``repr``.

        Returns
        -------
        headline : str
            One line of plain text.
        """
        return f"{len(self._tables['main'])} rows"

    def _overview(self) -> pd.DataFrame:
        """Return the table that a notebook shows."""
        return self._tables["main"]

    def __repr__(self) -> str:
        cleaned = "; heartbeat subtracted" * ("heartbeat" in self._tables)
        return f"<{type(self).__name__} | {self.headline()}{cleaned}>"

    def _repr_html_(self) -> str:
        table = self._overview().to_html(
            index=False, max_rows=20, float_format="{:.4g}".format
        )
        title = f"<b>{type(self).__name__}</b>: {html.escape(self.headline())}"
        return f"<p>{title}</p>{table}"


def remembered(method: _Method) -> _Method:
    """Compute a table once for each choice of options, and hand out copies."""

    @functools.wraps(method)
    def copied(self: Result, **options: Any) -> pd.DataFrame:
        known, key = (
            vars(self).setdefault("_known", {}),
            (method.__name__, *options.items()),
        )
        if key not in known:
            known[key] = method(self, **options)
        return known[key].copy()

    return cast(_Method, copied)


def _tidy(table: pd.DataFrame) -> pd.DataFrame:
    """Give a table the index and the string type that it has after saving."""
    table = table.reset_index(drop=True)
    for name, dtype in table.dtypes.items():
        if dtype.kind not in "biufc" and (dtype != _TEXT or table[name].hasnans):
            table[name] = table[name].fillna("").astype(str)
    return table


def read_result(path: PathLike) -> Any:
    """Read a result that was written by its ``save`` method.

    Parameters
    ----------
    path : path-like
        The ``.npz`` file.

    Returns
    -------
    result : object
        A result of the class that was saved.

    Examples
    --------
    >>> import mne_ouspindles as ous
    >>> focus = ous.OUProcess(decay=2, freq=10, noise=2e-10)
    >>> raw = ous.simulate_raw(focus, 300, 100, rng=0).raw
    >>> _ = ous.fit_ou(raw, "alpha").save("fit.npz")
    >>> fit = ous.read_result("fit.npz")
    >>> fit.to_data_frame()[["channel", "status"]]
      channel status
    0      Cz     ok
    """
    header, tables, arrays = read_archive(path)
    if header["kind"] not in _KINDS:
        raise ValueError(
            f"{path} holds a {header['kind']!r} result, which version {__version__} "
            f"does not know. Upgrade mne-ouspindles to {header['version']}."
        )
    return _KINDS[header["kind"]](
        tables,
        params=header["params"],
        arrays=arrays,
        layout=Layout(**header["layout"]) if header["layout"] else None,
        version=header["version"],
    )
