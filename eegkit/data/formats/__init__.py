"""One reader for each format of recording, behind `eegkit.read`."""
