"""Recordings, their events, and the data sets of the manifest."""
