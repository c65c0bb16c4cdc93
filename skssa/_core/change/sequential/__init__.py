"""The sequential detector of Moskvina and Zhigljavsky. `stream` runs its steps in order.

Statistic: `scan` or `fixed_base`, after `preparation` and `cleaning`. Decision: `rules`, with limits from `calibration`
under the `null_model`. Search: `stream`, which restarts after each alarm. Date: `location`. `fitting` makes the `plan`.
"""
