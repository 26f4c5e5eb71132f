"""Problems with known answers, and judges that owe nothing to the solvers."""
