"""Burst dynamics: profiles, surrogates and envelope models."""

__all__: list[str] = []
