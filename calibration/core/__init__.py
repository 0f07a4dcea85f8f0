"""What every procedure is declared with."""
