"""Agreement of detected spindles with a reference."""

from ._matching import comparison_tables
from ._reference import reference_table
from ._result import SpindleComparison

__all__ = ["SpindleComparison", "comparison_tables", "reference_table"]
