"""Placing and shaping buildings. The command starts in ``job``."""
