"""Offline segmentation. `segment` holds the main path, and the objective is in `structure`.

Patterns: `neighbours`, `arcs` and `patterns`. Result: `description`, `kinds`, `dates`, `segments`, `adjustment`.
"""
