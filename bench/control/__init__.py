"""Large sparse optimal-control problems, against IPOPT."""
