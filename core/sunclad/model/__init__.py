"""The frozen data that the other parts pass to each other."""
