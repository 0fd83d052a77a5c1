"""How each of the planner's questions is answered."""
