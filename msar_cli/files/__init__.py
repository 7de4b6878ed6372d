"""Reading series, and reading and writing documents."""
