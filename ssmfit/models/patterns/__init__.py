"""Trees that are patterns of straight branches, built layer by layer, flat or in space."""
