"""The nested CES technology: any tree of inputs, on arrays of observations and of parameters."""
