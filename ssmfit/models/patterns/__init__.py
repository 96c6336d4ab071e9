"""Trees that are patterns of straight branches, built layer by layer, in two dimensions or three."""
