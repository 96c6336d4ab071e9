"""How trees look: leaves, meshes, pictures, and places in a stand."""
