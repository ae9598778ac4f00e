"""Force as a function of Sun direction. Knows nothing of meshes or files."""
