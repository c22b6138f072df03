"""`dsge run`: a Dynare file's own commands, carried out by the public functions."""
