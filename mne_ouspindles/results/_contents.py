"""What a result holds, apart from the result."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..recording import Layout


@dataclass(frozen=True)
class Contents:
    """The tables and arrays of a result, for code that must not import its class."""

    tables: Mapping[str, pd.DataFrame]
    arrays: Mapping[str, np.ndarray]
    params: Mapping[str, Any]
    layout: Layout

    def rows(self, table: str, channel: str) -> pd.DataFrame:
        """Return one channel's rows of a table."""
        rows = self.tables[table]
        return rows[rows["channel"] == channel]
