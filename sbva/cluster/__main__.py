"""`python -m sbva.cluster`, the same as the `sbva` command."""

import sys

from sbva._cli import main

sys.exit(main())
