"""What all results share: tables, provenance, and the file format."""

from ._archive import plain
from ._contents import Contents
from ._events import add_to_raw, make_annotations
from ._result import Result, read_result, remembered

__all__ = [
    "Contents",
    "Result",
    "add_to_raw",
    "make_annotations",
    "plain",
    "read_result",
    "remembered",
]
