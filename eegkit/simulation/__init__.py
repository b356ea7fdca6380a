"""Seeded, simulated EEG with known seizures and artefacts."""
