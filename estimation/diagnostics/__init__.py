"""Whether draws can be trusted: burn-in, R-hat, effective sizes, and the verdict in words."""
