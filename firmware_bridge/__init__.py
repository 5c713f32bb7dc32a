"""Tools that run the firmware under QEMU. They are no part of the installed package."""
