"""Explorers, the trace browser and the review of detections."""
