"""The tuned fully-corrective Frank-Wolfe solver."""
