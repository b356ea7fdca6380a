"""Pictures of trade-offs: one measure against another, and a measure over both thresholds."""

LABELS = {
    "sensitivity": "Share of seizures found",
    "precision": "Share of detections right",
    "f1": "F1",
    "false_per_hour": "False alarms an hour",
    "fpps": "False alarms per seizure (FPPS)",
    "fnps": "Misses per seizure (FNPS)",
    "delay": "Delay (s)",
    "ber": "Balanced error rate",
}
