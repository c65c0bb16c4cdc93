"""Forecasting: the models, the choice among them, and their errors."""
