"""Finding the trees of a cloud: their stems and tops, and the points that belong to each."""
