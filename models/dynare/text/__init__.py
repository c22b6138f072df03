"""From the expanded text of a Dynare file to statements and expression trees."""
