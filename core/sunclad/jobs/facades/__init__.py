"""Panels on façades: ``evaluate`` one design, or ``optimize``."""
