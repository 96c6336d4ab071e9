"""The features of a fit for a reader: their plain names, their largest gaps, and their charts."""
