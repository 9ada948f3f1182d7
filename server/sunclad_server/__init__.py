"""Sunclad over HTTP: Hops functions, Rhino.Compute's routes and a REST API."""
