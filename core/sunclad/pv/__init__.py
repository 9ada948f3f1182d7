"""From irradiance to electricity."""
