"""The numbers printed in Polgreen and Silos (2005)."""

from math import nan

COLUMNS = ["sigma", "sigma_sd", "rho", "rho_sd", "unskilled_equipment", "skilled_equipment"]
TABLES_1_AND_2 = {
    "KORV2, 1963–1992": (0.446, 0.012, -0.384, 0.025, nan, nan),
    "KORV1, 1963–1992": (0.401, 0.234, -0.495, 0.048, 1.669, 0.669),
    "Gordon, 1963–1992": (0.520, 0.019, -0.167, 0.031, 2.087, 0.857),
    "GHK, 1963–1992": (0.557, 0.003, -0.569, 0.012, 2.255, 0.637),
    "Gordon, 1963–2001": (0.503, 0.022, -0.239, 0.031, 2.017, 0.8084),
    "GHK, 1963–2001": (0.842, 0.063, -0.657, 0.076, 9.052, 0.602),
}
