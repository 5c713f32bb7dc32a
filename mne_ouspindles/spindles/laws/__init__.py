"""The laws of spindles: of their features, their order and their intermittency."""

from ._analysis import Groups, intermittency_tables, statistics_tables
from ._result import Intermittency, SpindleStatistics
from ._runs import RunsTest, runs_test

__all__ = [
    "Groups",
    "Intermittency",
    "RunsTest",
    "SpindleStatistics",
    "intermittency_tables",
    "runs_test",
    "statistics_tables",
]
