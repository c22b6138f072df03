"""Economic models: their language, steady states and solutions."""
