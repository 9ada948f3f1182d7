"""The study file: its schema, defaults and presets."""
