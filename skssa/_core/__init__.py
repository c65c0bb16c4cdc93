"""The mathematics: arrays in, arrays out. Nothing here imports pandas, scikit-learn or sktime."""
