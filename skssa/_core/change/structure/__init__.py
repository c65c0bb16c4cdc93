"""The model of a series, and the search for its changes: g(y) = trend + seasons + AR noise, in segments.

`channel` settles what no change affects. `cost` is the likelihood of one segment, from its `moments`; `fit` is that
of a partition, and `objective` adds the penalty. `search` minimises it, after `dispersion` has measured the misfit.
`model` gives the result at every row.
"""
