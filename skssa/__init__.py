"""Singular Spectrum Analysis and change-point detection as scikit-learn and sktime estimators."""

import lazy_loader

__version__ = "0.3.0"

# The public names are listed in __init__.pyi. Each loads on first use, so importing skssa loads no compiled kernel.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
