"""From raw series to observables."""
