"""The Markov-switching autoregression: the model, fitting it, and using it."""
