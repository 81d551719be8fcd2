"""A stage in the built-in stages' child that takes the child with it. A runner imports this."""

import os
import signal

from sbva._stages.interface import MemoryStage


class Dies(MemoryStage):
    name = "dies"

    def apply(self, formula, call):
        os.kill(os.getpid(), signal.SIGSEGV)
