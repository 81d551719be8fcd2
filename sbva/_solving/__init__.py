"""The pipeline from a formula to a checked answer, and the solvers at its end."""
