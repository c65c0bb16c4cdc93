"""The sequential detector of Moskvina and Zhigljavsky. `stream` runs its steps in order.

Statistic: `scan`, after `cleaning`. Decision: `rules`, with limits from `calibration` under the `null_model`. Search
and location: `stream`, which restarts after each alarm and dates it.
"""
