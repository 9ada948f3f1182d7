"""One file or folder for each command: a study in, a result out."""
