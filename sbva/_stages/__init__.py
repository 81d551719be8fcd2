"""Stages: each takes a formula and gives another, with a way back for models and proofs."""
