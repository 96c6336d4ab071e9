"""Photographs: loading them as they come, and finding the tree in each."""
