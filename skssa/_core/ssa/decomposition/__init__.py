"""One whole decomposition: the variants of SSA, the automatic trend and season, and many series at once."""
