"""Defaults that the command line, the Python API and campaigns share."""

TIEBREAKS = ("none", "3hop", "aligned")
DEFAULT_TIEBREAK = "3hop"

EMBEDDED_SOLVERS = ("cadical103", "cadical153", "cadical195", "cadical300", "kissat404")
DEFAULT_SOLVER = "cadical153"  # of the paper's time

BVA_TIME_LIMIT = 200.0  # CPU seconds
FLIP = 0.5  # the probability that a shuffle flips a variable
