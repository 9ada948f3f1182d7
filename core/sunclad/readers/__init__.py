"""One file for each format. All units, encodings and conventions end here."""
