"""From the texts that describe a column to the name of its series."""
