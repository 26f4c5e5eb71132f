"""Quadratic programs and the sparse factorization."""
