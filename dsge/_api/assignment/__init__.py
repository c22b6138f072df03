"""The assignment economy as users meet it: names in, labelled results out."""
