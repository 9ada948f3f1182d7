"""From a system on a site to its light, electricity, money and result."""
