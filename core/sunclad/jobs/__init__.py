"""One file for each command: a study in, a result out."""
