"""Sections of an mne.Report, built from the results' own figures."""

from . import (  # noqa: F401
    _bursts,
    _coupling,
    _hypnogram,
    _slow_waves,
    _spindles,
    _stimuli,
    _suppressions,
    _switching,
    _twin,
)
from ._add import (
    add_section,
    add_to_report,
    describe_channels,
    describe_coverage,
    describe_heartbeat,
    unused_channels,
)
from ._cohort import describe_cohort, describe_correlations, describe_phases
from ._findings import finding
from ._methods import cited, listed, method, write_methods
from ._page import add_methods, in_reading_order, new_page, results_page, save_page
from ._section import Section, describe
from ._sleep import ARCHITECTURE
from ._study import (
    Shown,
    cell_name,
    describe_clusters,
    describe_findings,
    describe_groups,
    describe_who,
    statistics_methods,
)

__all__ = [
    "ARCHITECTURE",
    "Section",
    "Shown",
    "add_methods",
    "add_section",
    "add_to_report",
    "cell_name",
    "cited",
    "describe",
    "describe_channels",
    "describe_clusters",
    "describe_cohort",
    "describe_correlations",
    "describe_coverage",
    "describe_findings",
    "describe_groups",
    "describe_heartbeat",
    "describe_phases",
    "describe_who",
    "finding",
    "in_reading_order",
    "listed",
    "method",
    "new_page",
    "results_page",
    "save_page",
    "statistics_methods",
    "unused_channels",
    "write_methods",
]
