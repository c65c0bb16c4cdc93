"""Offline segmentation: preparation, two gains of a split (statistic), the search (decision), and the location."""
