"""What the burst results share: a table of channels, and a choice of one."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from .._util.checks import check_option
from .._util.drawn import Figure
from ..results import Result
from ..viz import plot_scalp_maps

Tables = dict[str, pd.DataFrame]


def usable_rows(summary: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of the channels that have numbers, strongest first."""
    table = summary[summary["status"] == "ok"]
    if "sd" not in table:
        return table
    return table.sort_values("sd", ascending=False, kind="stable")


class ChannelResult(Result):
    """A result whose table "channels" has a row, with a status, for each channel."""

    def summary(self) -> pd.DataFrame:
        """Return the key numbers, with one row per channel.

        Returns
        -------
        table : pandas.DataFrame
            ``status`` is ``"ok"``, or the reason why the row holds no numbers.
        """
        return self._tables["channels"].copy()

    def _overview(self) -> pd.DataFrame:
        return self._tables["channels"]

    def _usable(self) -> pd.DataFrame:
        return usable_rows(self._tables["channels"])

    def _choose(self, channel: str | None) -> pd.Series:
        """Return a channel's row; by default that of the strongest rhythm."""
        table = self._tables["channels"]
        if channel is None:
            return (self._usable() if len(self._usable()) else table).iloc[0]
        check_option("channel", channel, table["channel"].tolist())
        return table[table["channel"] == channel].iloc[0]

    def _require(self, channel: str | None) -> pd.Series:
        """Return a channel's row, which must have numbers."""
        row = self._choose(channel)
        if row["status"] != "ok":
            raise ValueError(f"{row['channel']} has no result: {row['status']}.")
        return row

    def _rows(self, table: str, channel: str) -> pd.DataFrame:
        return self._contents.rows(table, channel)

    def _count(self) -> str:
        """Return "3 channels", or "2 of 3 channels" where some have no numbers."""
        usable, total = len(self._usable()), len(self._tables["channels"])
        start = f"{total}" if usable == total else f"{usable} of {total}"
        return f"{start} channel{'' if total == 1 else 's'}"

    def _scalp_map(
        self,
        table: pd.DataFrame,
        column: str,
        title: str,
        label: str,
        *,
        marked: Iterable[str] = (),
        **options: Any,
    ) -> Figure:
        values = dict(zip(table["channel"], table[column], strict=True))
        stars = {title: list(marked)}
        return plot_scalp_maps(
            {title: values}, self.layout, label=label, marked=stars, **options
        )


def stack_channels(
    names: Sequence[str], results: Sequence[Mapping[str, pd.DataFrame]]
) -> Tables:
    """Join the channels' tables of each name, with ``channel`` as the first column."""
    stacked = {}
    for key in results[0]:
        parts = [
            result[key].assign(channel=name)
            for name, result in zip(names, results, strict=True)
        ]
        table = pd.concat([p for p in parts if len(p)] or parts[:1], ignore_index=True)
        stacked[key] = table[["channel", *table.columns.drop("channel")]]
    return stacked


class ModelResult(ChannelResult):
    """A result that gives each channel a model."""

    def plot_topomap(self, column: str = "r2", *, show: bool = True) -> Figure:
        """Draw a column of ``summary()`` on the scalp.

        Parameters
        ----------
        column : str
            By default the R² of each channel's model.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        table = self._tables["channels"]
        check_option("column", column, list(table.select_dtypes("number")))
        return self._scalp_map(table, column, "", column, show=show)
