"""Volumes and medical images: reading, writing, and where their voxels lie."""
