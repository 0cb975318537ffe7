"""What a family implements: the protocols, keys, parameters and priors, and the registry."""
