"""The one place that knows both frameworks: input handling, and the bases of transformers and detectors."""
