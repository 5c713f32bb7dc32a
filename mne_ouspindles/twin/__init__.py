"""The numerical twin: fitting, projection and tracking."""

from ._fit import OUFit, fit_ou

__all__ = ["OUFit", "fit_ou"]
