"""Simulated recordings whose parameters and events are known."""

from ._raw import Simulation, simulate_raw

__all__ = ["Simulation", "simulate_raw"]
