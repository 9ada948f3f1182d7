"""From LiDAR and surface models to terrain and roof faces."""
