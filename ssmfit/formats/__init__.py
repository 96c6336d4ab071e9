"""Files: trees, photos, point clouds, model files, and the text that they are made of."""
