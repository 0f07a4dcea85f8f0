"""The conditions of clauses 5 to 8."""
