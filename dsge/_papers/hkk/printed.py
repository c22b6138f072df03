"""The numbers printed in Hara, Katayama and Kato (2014)."""

import pandas as pd

# Table 3: the posterior mean and 90% interval. Its rows for the shocks' sizes are misprinted.
POSTERIOR = pd.DataFrame.from_dict(
    {
        "kappa": (4.5705, 3.7134, 5.4186),
        "inv_eta": (1.6710, 1.1827, 2.1474),
        "sigma_m": (0.6254, 0.5469, 0.7011),
        "sigma_n": (0.0025, 0.0000, 0.0065),
        "alpha_m": (4.5644, 3.1990, 5.8114),
        "alpha_n": (0.4034, 0.2879, 0.5127),
        "phi": (1.7129, 0.7033, 2.7524),
        "rho_a_m": (0.6618, 0.5192, 0.8116),
        "rho_a_n": (0.9490, 0.9203, 0.9803),
        "rho_psi_s": (0.6645, 0.5373, 0.7920),
        "rho_psi_u": (0.7717, 0.6699, 0.8778),
        "rho_xi_m": (0.7558, 0.5931, 0.9222),
        "rho_xi_n": (0.9226, 0.8746, 0.9756),
        "rho_m_s": (0.9444, 0.9127, 0.9785),
        "rho_m_u": (0.8059, 0.7191, 0.8928),
    },
    orient="index",
    columns=["mean", "lower", "upper"],
)

# Section 5.1
THETA = 2.3978
LOWER_PREMIUM = 2.3
SIGMA_N = -0.14

# Table 4: the changes in the parameters, and in the outcomes. Cases 2 to 4 each mute one change.
CHANGES = {"sigma_n": -0.19, "theta": -0.20, "b": 0.05}
SHARES = ["tau_m", "tau_n"]  # in percentage points; the others are in percent
OBSERVED = {"skill_premium": -8.61, "wage_gap": 14.74, "tau_m": 1.85, "tau_n": 9.17}
CASES = pd.DataFrame(
    {
        "all": (-7.96, 6.03, 1.82, 11.53),
        "without sigma_n": (2.33, -2.89, 4.30, -0.41),
        "without theta": (-11.44, 5.90, 1.05, 11.15),
        "without b": (-1.99, 10.36, -0.33, 14.72),
    },
    index=list(OBSERVED),
)
