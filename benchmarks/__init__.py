"""Measurements of speed, accuracy and search quality. Run each with ``python -m``."""
