"""Problem files, and builds in temporary folders."""
