"""What families are made of, each written once."""
