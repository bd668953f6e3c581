"""`python -m stssd.cli`."""

import sys

from stssd.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
