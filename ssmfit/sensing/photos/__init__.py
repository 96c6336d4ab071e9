"""Finding the tree in a photograph."""
