"""Setuptools, with a compiler among its requirements where the machine has none."""

from typing import Any

import kernel
from setuptools.build_meta import *  # noqa: F403


def get_requires_for_build_wheel(config_settings: Any = None) -> list[str]:
    """Return what a build needs beyond the list in pyproject.toml."""
    return [] if kernel.own_compiler() else ["ziglang>=0.14"]


get_requires_for_build_editable = get_requires_for_build_wheel
