"""Defaults that the command line shows without loading matplotlib or Bokeh."""

PLOTS = ("cactus", "cdf", "scatter", "compression", "families")
FIGURE_SUFFIXES = (".pdf", ".svg", ".png")
PORT = 0  # any free one
