"""Structured Bounded Variable Addition."""

__version__ = "0.1.0"
