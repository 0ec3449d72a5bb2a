#!/usr/bin/env python
"""The same as the `midsea` command, for a checkout."""

import sys

from midsea.cli import main

if __name__ == "__main__":
    sys.exit(main())
