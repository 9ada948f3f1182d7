"""Roof faces and their modules. The command starts in ``job``."""
