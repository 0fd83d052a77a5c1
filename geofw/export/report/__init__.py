"""The pages that a planner reads."""
