"""Training: from labelled recordings to a model, and scoring it."""
