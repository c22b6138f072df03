"""The technology and its estimators, as `dsge.production` offers them."""
