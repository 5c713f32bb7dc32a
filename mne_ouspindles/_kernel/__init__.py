"""The binding to the C kernel. Nothing outside this folder touches cffi."""
