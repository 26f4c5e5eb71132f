"""Minimization in one variable, and along a line."""
