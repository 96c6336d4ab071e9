"""What a fit reads from the data before it starts."""
