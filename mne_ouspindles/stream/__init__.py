"""Live tracking: the streaming kernel, its sources and its sinks."""

__all__: list[str] = []
