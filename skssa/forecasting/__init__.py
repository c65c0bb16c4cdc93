"""The forecaster. Import it from ``skssa``."""
