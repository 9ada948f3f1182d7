"""From a scanned mesh to a closed, simple building."""
