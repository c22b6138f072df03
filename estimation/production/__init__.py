"""Estimators of a nested CES technology from production data."""
