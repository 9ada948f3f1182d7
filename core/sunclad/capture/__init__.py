"""Geometry from scans, photos and LiDAR."""
