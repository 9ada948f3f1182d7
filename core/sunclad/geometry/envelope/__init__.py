"""From a building's triangles to its façades: sheets, their outdoor bays, and their ids."""
