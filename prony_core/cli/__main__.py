"""`python -m prony_core.cli` is the `prony` command."""

import sys

from prony_core.cli import main

if __name__ == "__main__":
    sys.exit(main())
