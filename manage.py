#!/usr/bin/env python
"""The same as the `flowlims` command, for those who reach for Django's usual name."""

import sys

from lims.cli import main

if __name__ == "__main__":
    sys.exit(main())
