"""A PyMC model in, draws out. Nothing here knows any family."""
