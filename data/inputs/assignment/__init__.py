"""The inputs of an assignment economy: cells of hours and wages, and the tables around them."""
