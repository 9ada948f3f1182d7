"""What a model's parts are, which building is meant, and where it stands."""
