"""The steps from a spreadsheet to a year of hours: cells, columns, stamps, clock and year."""
