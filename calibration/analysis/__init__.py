"""What is made of a finished result: its budgets, Monte Carlo, drift and impact."""
