"""From a prepared series to a fitted model, with what its user should be told."""
