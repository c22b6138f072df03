"""The numbers printed in Krusell, Ohanian, Ríos-Rull and Violante (2000)."""

LAST_YEAR = 1992  # of their sample

# Each estimate with its standard error.
TABLE_1 = {
    "sigma": (0.401, 0.234),
    "rho": (-0.495, 0.048),
    "alpha": (0.117, 0.007),
    "eta_omega_squared": (0.043, 0.003),
}
TABLE_2 = {"unskilled_equipment": 1.67, "skilled_equipment": 0.67, "skilled_unskilled": 1.67}

# From the text of section 4.
KATZ_MURPHY = {"slope": 0.709, "trend": 0.03, "efficiency_drift": 0.11}
CHANGES = {
    "data": 0.18,
    "model": 0.18,
    "relative_quantity": -0.4,
    "complementarity": 0.6,
    "no_complementarity": -0.4,
    "earlier_equipment_growth": 0.08,
}
