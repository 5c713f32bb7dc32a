"""Sphinx settings. The build runs every tutorial, and the code above every figure."""

import sys
from pathlib import Path

import mne
import pandas as pd
from matplotlib.sphinxext.plot_directive import PlotDirective

import mne_ouspindles

HERE = Path(__file__).parent
sys.path[:0] = [str(HERE), str(HERE.parent)]

from simulated import write_recordings  # noqa: E402

project = "mne-ouspindles"
copyright = "2026, the mne-ouspindles developers"
release = mne_ouspindles.__version__

extensions = [
    "matplotlib.sphinxext.plot_directive",
    "myst_parser",
    "numpydoc",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx_gallery.gen_gallery",
    "sphinx-mathjax-offline",
]
templates_path = ["_templates"]
exclude_patterns = ["_build", "_templates"]
html_theme = "furo"
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
autodoc_typehints = "none"
numpydoc_show_class_members = False
numpydoc_class_members_toctree = False

mne.set_log_level("warning")
pd.set_option("display.width", 100, "display.max_columns", 12)
plot_working_directory = str(write_recordings(HERE / "_build" / "recordings"))
plot_pre_code = "import mne_ouspindles as ous"
plot_include_source = True
plot_formats = [("png", 100)]
plot_html_show_formats = plot_html_show_source_link = False

sphinx_gallery_conf = {
    "examples_dirs": "../tutorials",
    "gallery_dirs": "tutorials",
    "filename_pattern": r"\.py",
    "within_subsection_order": "gallery.order",
    "abort_on_example_error": True,
    "download_all_examples": False,
    "ignore_repr_types": r"matplotlib\.",
    "remove_config_comments": True,
    "write_computation_times": False,
}


class NumberedPlot(PlotDirective):
    """Number a page's figures. In MyST each would count as its first, and be reused."""

    def run(self):
        """Name the figure, and draw it."""
        env = self.state.document.settings.env
        name = f"{env.docname.replace('/', '-')}-{env.new_serialno('plot') + 1}"
        if not self.arguments:
            self.options["filename-prefix"] = name
        return super().run()


def setup(app):
    """Put that directive in the place of Matplotlib's."""
    app.add_directive("plot", NumberedPlot, override=True)
