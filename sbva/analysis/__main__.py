"""`python -m sbva.analysis`, the same as the `sbva` command."""

import sys

from sbva._cli import main

sys.exit(main())
