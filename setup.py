"""Build the C kernel; all else is in pyproject.toml."""

from setuptools import setup

setup(
    cffi_modules=["mne_ouspindles/_kernel/_build.py:builder"],
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
