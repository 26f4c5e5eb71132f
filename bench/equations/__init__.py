"""Systems of equations and least squares."""
