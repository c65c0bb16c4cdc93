"""The test for shifts in the mean of vectors.

Statistic: `statistic`. Search: `search`. Decision: `nulls`, from `resampling`, `limits` and `dependence`. Location:
`location`. What moved: `description`.
"""
