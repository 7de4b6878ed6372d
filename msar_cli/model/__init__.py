"""Using a model: the process, and decoding, forecasting and simulating with it."""
