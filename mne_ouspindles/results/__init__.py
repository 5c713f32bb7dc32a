"""What all results share: tables, provenance, and the file format."""

from ._events import add_to_raw, make_annotations
from ._result import Result, read_result

__all__ = ["Result", "add_to_raw", "make_annotations", "read_result"]
