"""Defaults and choices that the command line, the Python API and campaigns share."""

from _sbva_kernel import TECHNIQUES

STAGES = ("bva", *TECHNIQUES, "auto")
DEFAULT_STAGES = ("bva",)

TIEBREAKS = ("none", "3hop", "aligned")
DEFAULT_TIEBREAK = "3hop"
FLIP = 0.5  # the probability that a shuffle flips a variable

EMBEDDED_SOLVERS = ("cadical103", "cadical153", "cadical195", "cadical300", "kissat404")
TESTED_PYTHON_SAT = "1.9.dev24"  # the latest tested release, which has them all
DEFAULT_SOLVER = "cadical153"  # of the paper's time
AUTO_SOLVER, AUTO_SOLVER_OPTIONS = "kissat404", ("factor=1",)  # as its authors ship it

# The paper's campaign. Times are CPU seconds.
REPEATS = 3
TIME_LIMIT = 5000.0
BVA_TIME_LIMIT = 200.0
MEMORY = 2 * 10**9
LEAST_MEMORY = 32 * 10**6  # below this, Python itself does not start
FETCH_RETRIES = 4
TOLERANCE = 0.05  # of a race, as a share of PAR-2

CONFIDENCE = 0.95  # of verdicts, intervals and the decisions of a race
FORMATS = ("table", "csv", "markdown", "latex")
RESULT_CHOICES = ("unsat", "sat", "unknown")
CHOOSING = ("overall", "family")  # the best of several variants
# A figure NAME is the function `draw` of the module `analysis/_render/plots/NAME.py`.
PLOTS = ("cactus", "cdf", "scatter", "compression", "families", "sweep", "gains")
FIGURE_SUFFIXES = (".pdf", ".svg", ".png")
PORT = 0  # any free one
