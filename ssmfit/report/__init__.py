"""The verdict on a fit, its figures, and the HTML report."""
