"""Builds the Grasshopper components and the example definitions, without Rhino."""
