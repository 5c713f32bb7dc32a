"""Keeping LSL on loopback."""

import os
import sys

_CONFIG = """\
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
MachineAddresses = {127.0.0.1}
AddressesOverride = {127.0.0.1}
Interfaces = {127.0.0.1}
TTLOverride = 0
[lab]
KnownPeers = {127.0.0.1}
[log]
level = -3
"""


def confine_lsl(folder):
    """Point liblsl at a confining configuration, before anything has loaded it."""
    if "mne_lsl" in sys.modules and "LSLAPICFG" not in os.environ:
        raise RuntimeError("mne_lsl was imported before it could be confined.")
    path = folder / "lsl_api.cfg"
    path.write_text(_CONFIG, encoding="utf-8")
    os.environ["LSLAPICFG"] = str(path)
