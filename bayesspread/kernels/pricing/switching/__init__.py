"""Bond prices when Gaussian factors switch between regimes. `recursions` states the model."""
