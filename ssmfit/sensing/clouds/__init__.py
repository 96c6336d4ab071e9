"""The tree in a point cloud, and the virtual scanner."""
