"""Offline segmentation. `segment` holds the main path.

Costs: `regression` (scored in `scores`), `explained`, and `neighbours` (scored in `arcs`). Search: `search`. Decision:
`evidence`, with `misfit` and `alternation`. Location: `posterior`, and `patterns`. Result: `description`, `models`.
"""
