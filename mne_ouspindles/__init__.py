"""Transient brain rhythms in MNE-Python, around the Ornstein–Uhlenbeck focus."""

from . import _plugin
from . import stream as stream
from ._version import __version__ as __version__
from .bursts import *
from .coupling import *
from .io import *
from .model import *
from .report import *
from .results import read_result as read_result
from .simulation import *
from .spindles import *
from .twin import *

_plugin.register()
