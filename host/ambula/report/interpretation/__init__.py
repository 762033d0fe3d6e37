"""What a result means to a clinician: the headline figure, its thresholds and reference values."""
