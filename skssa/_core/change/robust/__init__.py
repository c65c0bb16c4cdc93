"""The detector of Silva and Freitas, with two decision rules.

The default rule is the segmenter's, at a stated level: `likelihood`. The rule of the curves has the `whitening` of the
series, its `curves`, their `contrasts`, their `calibration` on noise, and their `reading`.
"""
