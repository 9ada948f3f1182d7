"""Triangles, planes and rays: from a soup of faces to the outside surfaces."""
