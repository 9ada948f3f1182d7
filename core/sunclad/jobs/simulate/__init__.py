"""The user's own panels. The command starts in ``job``."""
