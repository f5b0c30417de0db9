"""`python -m hydrosddp`."""

import sys

from hydrosddp.cli import main

if __name__ == "__main__":
    sys.exit(main())
