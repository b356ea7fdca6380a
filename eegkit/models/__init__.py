"""Models on plain arrays. Nothing here knows about EEG."""
