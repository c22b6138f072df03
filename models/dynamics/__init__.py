"""The linearized model, its stable solution, and why there may be none."""
