"""``python -m mne_ouspindles`` is the ``ouspindles`` command."""

from .cli import main

if __name__ == "__main__":
    raise SystemExit(main())
