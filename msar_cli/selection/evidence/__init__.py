"""The marginal likelihood of each number of states."""
