"""Cross-frequency coupling functions."""

__all__: list[str] = []
