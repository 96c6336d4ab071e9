"""Finding the tree in a photo or a cloud, and the reverse: the virtual scanner and camera."""
