"""Results as files, in the user's own units, north and origin."""
