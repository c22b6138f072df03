"""What is asked of a model before and after it is estimated, at one point or over many draws."""
