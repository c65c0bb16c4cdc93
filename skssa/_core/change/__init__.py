"""What the detectors share, and one folder a detector."""
