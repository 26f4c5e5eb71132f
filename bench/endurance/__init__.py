"""Hard use: leaks, threads, and problems past the limits of size."""
