"""One module a kind of classifier, with `probabilities(window)` and a `TOLERANCE` for them."""
