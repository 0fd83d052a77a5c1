"""What is proved about a plan: its score on fresh incidents, and a bound on every other."""
