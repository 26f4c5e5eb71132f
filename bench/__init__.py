"""Side-by-side benchmarks of thalweg and its peers. `python -m bench` lists them."""
