"""The public functions and classes, which wrap the plain values of the layers below."""
