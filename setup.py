"""Build the C kernel; all else is in pyproject.toml."""

import runpy
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

kernel = runpy.run_path("building/kernel.py")


class BuildKernel(build_ext):
    """Stands in for the building of extensions."""

    def run(self) -> None:
        """Build beside the sources for an editable install, or else for the wheel."""
        top = "." if self.inplace or self.editable_mode else self.build_lib
        kernel["build"](Path(top, kernel["PACKAGE"]))


wheel = {"py_limited_api": "cp311"}
if kernel["WHEEL"]:
    wheel["plat_name"] = kernel["WHEEL"]
setup(
    ext_modules=[
        Extension("mne_ouspindles._kernel._level0", [])
    ],  # for the wheel's tag
    cmdclass={"build_ext": BuildKernel},
    options={"bdist_wheel": wheel},
)
