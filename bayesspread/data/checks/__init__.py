"""What the values themselves tell: a wrong unit, an impossible value, a doubtful quote."""
