"""How runs of format versions 1 and 2 found the trees of a cloud, and traced their wood.

Such a run can go on only with the very same points and diameters, so this code never changes.
A new run uses `sensing.clouds`.
"""
