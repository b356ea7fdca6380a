"""Learner copies of the lessons, and the checks of their exercises."""
