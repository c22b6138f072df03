"""Finding the periods, the names and the series in a grid of cells."""
