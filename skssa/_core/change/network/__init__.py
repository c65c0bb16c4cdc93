"""Breaks in a network of stations: value = shared climate + the station's season + its level in each segment + noise.

`neighbours` chooses what each station is compared with, `levels` estimates all levels together, and `breaks` searches
the differences and solves for the levels in turn; `description` reports on them.
With ratios the terms multiply, and all but the climate are logarithms.
"""
