"""Transformers, one a file. Import them from ``skssa``."""
