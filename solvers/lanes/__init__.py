"""Kernels that work on four parameter draws at once, one in each lane of a SIMD register.

The matrices of a DSGE model are too small for a compiler to vectorize along their rows, but every
draw takes the same steps. No lane's result depends on the others', to the last bit.
"""
