"""Training the model that reads photos."""
