"""Slow, obvious twins of the fast paths, one module a method. They import nothing from skssa."""
