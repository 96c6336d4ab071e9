"""The version of the package, and that of the files which it writes."""

__version__ = "0.3.0"

FORMAT_VERSION = 3
"""Checkpoints, results, model files and experiments all carry this number."""
