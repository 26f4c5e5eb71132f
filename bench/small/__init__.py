"""Whole solves of small problems with cheap Python objectives, to equal accuracy."""
