"""The detector of Silva and Freitas, with a decision rule and a location step.

Statistic: `evidence`, from the `gain` of a split and the `contrasts` of the paper's `curves`. Decision: `calibration`.
Search and location: `search`.
"""
