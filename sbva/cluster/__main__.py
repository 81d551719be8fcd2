import sys

from sbva.cluster._cli import main

sys.exit(main(sys.argv[1:]))
