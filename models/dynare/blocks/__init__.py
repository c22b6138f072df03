"""What each of Dynare's declarations and blocks means."""
