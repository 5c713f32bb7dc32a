"""The ouspindles command."""

__all__: list[str] = []
