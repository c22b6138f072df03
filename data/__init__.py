"""Data files, periods, transforms and the shipped series."""
