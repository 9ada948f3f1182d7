"""Parameters in, panels out."""
