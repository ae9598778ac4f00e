"""Descriptions, meshes, materials and joints. Knows nothing of light."""
