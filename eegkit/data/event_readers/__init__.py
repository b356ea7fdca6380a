"""The readers of event files, behind `eegkit.read_events`."""
