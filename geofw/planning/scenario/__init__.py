"""A planner's question, checked and with its files read."""
