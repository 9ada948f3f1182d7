"""Self-sufficiency, money and carbon, as plain functions."""
