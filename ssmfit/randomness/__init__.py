"""Seeds, uniform sources, distributions, and the declarations of parameters."""
