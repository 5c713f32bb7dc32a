"""Dynamical Bayesian inference of two phases (Manasova and Stankovski)."""

from ._analysis import infer_coupling
from ._bayes import Inference
from ._result import PhaseCoupling

__all__ = ["Inference", "PhaseCoupling", "infer_coupling"]
