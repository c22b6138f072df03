"""One self-contained HTML page from results: no script, and no request to the network."""
