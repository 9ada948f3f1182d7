"""From a photo to the openings of a wall."""
