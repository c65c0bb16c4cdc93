"""The test for shifts in the mean of vectors: its statistics, their null laws (decision), and the location."""
