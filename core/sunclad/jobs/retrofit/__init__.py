"""Existing buildings: ``simplify``, ``segment``, ``train``, and their part in a study."""
