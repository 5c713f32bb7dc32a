"""The numerical twin: fitting, projection and tracking."""

__all__: list[str] = []
