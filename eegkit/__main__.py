"""`python -m eegkit` is the `eegkit` command."""

import sys

from eegkit.cli import main

if __name__ == "__main__":
    sys.exit(main())
