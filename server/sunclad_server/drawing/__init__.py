"""Meshes for the canvas. Hops carries no text or colour, so lettering is mesh too."""
