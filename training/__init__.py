"""The simulator that says what a regime is, and the training of the network on it. Not in the wheel."""
