"""The formula, and its DIMACS files."""
