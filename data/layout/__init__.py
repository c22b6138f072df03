"""Finding the series in a grid of cells, however an agency has laid them out.

Each step cuts the last one's result finer:

    axis     a grid into regions, each dated by one column of periods, its axis
    blocks   a region into blocks of rows, each under its own header, and their periods
    columns  a block's columns into values and labels, and their names
    pieces   a block into series, told apart by labels or spread over quarters
    series   all pieces back into one frame

Where periods run across, the grid is transposed first, so every later step sees them run down.
"""
