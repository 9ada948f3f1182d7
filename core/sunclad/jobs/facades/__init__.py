"""A building's façades, chosen and prepared for any layout."""
