"""Minimization within linear and nonlinear constraints."""
