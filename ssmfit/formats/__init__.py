"""Bytes to data and back, one module for a format."""
