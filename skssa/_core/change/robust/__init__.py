"""The detector of Silva and Freitas, with two decision rules.

The default rule: `preparation`, the `gain` of a split, its `scan` and significance, and `search` with location.
The rule of the curves: `curves`, their `contrasts`, their `calibration` on noise, and their `reading`.
"""
