"""Writing a model as a Dynare file."""
