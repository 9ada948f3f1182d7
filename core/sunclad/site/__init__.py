"""From a study to a site: its model or scan, photos, terrain, weather, demand and prices."""
