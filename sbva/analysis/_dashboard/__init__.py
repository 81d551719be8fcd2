"""One page for the report, the server and Jupyter.

Python computes every score and statistic (`payload`) and defines the plots (`charts`). The page's
scripts only select, sort and draw, so the drill-down needs no server.
"""
