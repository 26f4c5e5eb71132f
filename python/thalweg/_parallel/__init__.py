"""Many independent solves, in this process or in others."""
