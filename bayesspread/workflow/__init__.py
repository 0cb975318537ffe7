"""What users call. Nothing here knows a family by name."""
