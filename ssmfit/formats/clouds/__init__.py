"""Point clouds of single trees. Open3D and laspy are imported on use, never at start-up."""
