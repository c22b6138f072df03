"""Kernels that work on several parameter draws at once, one in each lane of a SIMD register.

A lane is one of the doubles that a processor's vector instruction works on together: eight with
AVX-512, and otherwise four. The matrices of a DSGE model are too small for a compiler to vectorize
along their rows, but every draw takes the same steps. So a kernel gathers that many draws from its
(B, rows, columns) arguments into "lane matrices", whose element (i, j) is those draws' numbers side
by side, and runs a textbook algorithm on them once. No lane's result depends on the others', to the
last bit.

`vector` defines the type of a register, `matrices` the linear algebra on it, and the other modules
one kernel each.
"""
