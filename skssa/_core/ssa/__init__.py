"""Decomposition, grouping, forecasting, gap filling and tests of significance."""
