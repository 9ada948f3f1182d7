"""A building's hourly electricity demand, from EnergyPlus."""
