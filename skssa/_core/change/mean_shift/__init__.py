"""The test for shifts in the mean of vectors.

Statistic: `statistic`. Search: `shifts`, with the shared one. Decision: `nulls`, from `resampling`, `limits` and
`dependence`. Location: `location`. What moved: `description`.
"""
