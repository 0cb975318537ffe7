"""One package for each kind of model, and the modules that they share. `docs/extending.md` is the guide."""
