"""Minimization that is free or within bounds."""
