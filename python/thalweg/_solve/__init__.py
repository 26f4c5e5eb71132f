"""The entry points that serve several families."""
