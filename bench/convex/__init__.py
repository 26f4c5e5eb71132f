"""Convex problems: optimal first-order methods, and the interior proximal method."""
