"""Designs for a whole building: ``evaluate`` scores one, and ``optimize`` searches them."""
