"""Several objectives: the experiments of Souza's thesis (2023), and fronts against NSGA-II."""
