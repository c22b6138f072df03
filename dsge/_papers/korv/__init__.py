"""The model of Krusell, Ohanian, Ríos-Rull and Violante (2000), and three ways to estimate it."""
