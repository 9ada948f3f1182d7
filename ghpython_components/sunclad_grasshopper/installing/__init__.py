"""The packages, and all that installs, upgrades and stops Sunclad for the canvas."""
