"""Autoregression, robust scale, outliers, periods and interpolation: one of each."""
