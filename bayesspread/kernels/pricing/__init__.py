"""Bond prices under each kind of dynamics. They know nothing of data."""
