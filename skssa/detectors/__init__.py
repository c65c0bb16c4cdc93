"""Change-point detectors, one a file. Import them from ``skssa``."""
