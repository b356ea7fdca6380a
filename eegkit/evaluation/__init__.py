"""Scores, curves, splits and cohorts."""
