"""The ``skssa`` command: ``arguments`` -> ``main`` -> ``commands`` -> ``output``.

A file becomes series in ``reader``, by way of ``cells``, ``dates`` and ``numbers``.
"""
