"""What a client sees and asks for."""
