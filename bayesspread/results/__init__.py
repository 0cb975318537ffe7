"""A fit as it is stored, and the tables and warnings that follow from it."""
