"""The model of a series, and the search for its changes: g(y) = trend + seasons + AR noise, in segments.

`channel` settles what no change affects. `cost` is the likelihood of one segment, `fit` that of a whole partition, and
`partition` the search at a given noise model. `search` joins them, after `dispersion` has measured the misfit.
"""
