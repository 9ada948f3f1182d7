"""Sun, sky and shade: from panels to hourly irradiance."""
