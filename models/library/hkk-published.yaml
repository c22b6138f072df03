name: Hara, Katayama and Kato (2014), as published
description: >-
  The log-linear system of Appendix B, with its misprints corrected and every target of Table 1 as
  printed. Variables are log deviations. No nonlinear economy meets all these targets: see hkk.
linear: true

indices:
  j: {m: manufacturing, n: non-manufacturing}
  l: {s: Skilled, u: Unskilled}

parameters:
  # Table 1
  beta: 0.995                # discount factor
  delta: 0.025               # depreciation
  omega_m: 0.25              # goods' share of spending
  premium: 2.45              # skilled over unskilled wage
  su_j: [13.85, 7.06]        # skilled over unskilled hours
  alpha_k_j: [0.46, 0.54]    # capital's share of costs
  f_s: 0.36                  # manufacturing's share of skilled hours

  # Table 3's posterior means
  kappa: 4.5705              # elasticity between goods and services
  inv_eta: 1.6710            # inverse Frisch elasticity
  sigma_j: [0.6254, 0.0025]  # 1/(1 - sigma) is the elasticity between capital and unskilled labour
  alpha_j: [4.5644, 0.4034]  # capital-skill complementarity, sigma - rho
  phi: 1.7129                # cost of adjusting investment
  rho_a_j: [0.6618, 0.9490]
  rho_psi_l: [0.6645, 0.7717]
  rho_xi_j: [0.7558, 0.9226]
  rho_m_l: [0.9444, 0.8059]

  # What follows from them
  rho_j: sigma_j - alpha_j   # 1/(1 - rho) is the elasticity between capital and skilled labour
  r: 1/beta - 1 + delta
  omega_u_j: (1 - alpha_k_j)/(premium*su_j + 1)
  omega_k_j: alpha_k_j/(1 - omega_u_j)
  omega_i: delta*alpha_k_m/r
  omega_c: (1 - omega_i)/(1 + delta*alpha_k_n*(1 - omega_m)/(r*omega_m))
  su: 1/(f_s/su_m + (1 - f_s)/su_n)
  theta: log(su)/log(premium)
  f_u: f_s*su/su_m
  omega_s: premium^(theta + 1)/(premium^(theta + 1) + 1)

variables:
  y_j: Output
  c: Consumption
  p: Relative price of services
  s: Skilled hours
  u: Unskilled hours
  w_l: "{l} wage"
  w_j: Wage
  i_j: Investment
  k_j: Capital
  c_m: Consumption of goods
  c_n: Consumption of services
  h: Labour index
  s_j: Skilled hours
  u_j: Unskilled hours
  r_j: Rental rate
  q_j: Value of capital
  lam: Marginal utility
  a_j: Productivity
  psi_l: "{l} efficiency"
  xi_j: Investment efficiency
  m_l: "{l} wage markup"

shocks:                      # Table 3's sizes are misprinted; these are the prior means
  e_a_j: 0.025
  e_psi_l: 0.025
  e_xi_j: 0.025
  e_m_l: 0.025

definitions:
  skill_premium: w_s - w_u
  x_j: omega_k_j*k_j(-1) + (1 - omega_k_j)*(psi_s + s_j)
  chi_j: su_j/(1 + su_j)*(u_j - s_j)

equations:
  # Goods are the numeraire, so sector j's price is (j == "n")*p.

  # Household
  consumption: c = omega_m*c_m + (1 - omega_m)*c_n
  labour: h = omega_s*s + (1 - omega_s)*u
  goods_demand, services_demand for j: lam + (j == "n")*p = -c_j/kappa + (1/kappa - 1)*c
  skilled_supply: lam + w_s = s/theta + (inv_eta - 1/theta)*h + m_s
  unskilled_supply: lam + w_u = u/theta + (inv_eta - 1/theta)*h + m_u

  # Firms
  output_j: y_j = a_j + omega_u_j*(u_j + psi_u) + (1 - omega_u_j)*x_j
  rent_j: r_j - (j == "n")*p = (1 - sigma_j)*y_j + sigma_j*a_j + (rho_j - 1)*k_j(-1)
    + (sigma_j - rho_j)*x_j
  skilled_j: w_s - (j == "n")*p = (1 - sigma_j)*y_j + sigma_j*a_j + rho_j*psi_s + (rho_j - 1)*s_j
    + (sigma_j - rho_j)*x_j
  unskilled_j: w_u - (j == "n")*p = (1 - sigma_j)*y_j + sigma_j*(a_j + psi_u) + (sigma_j - 1)*u_j

  # Investment
  capital_j: k_j = delta*(i_j + xi_j) + (1 - delta)*k_j(-1)
  investment_j: lam = q_j + xi_j + phi*(i_j(-1) - (1 + beta)*i_j + beta*i_j(+1))
  euler_j: q_j = beta*(r*(lam(+1) + r_j(+1)) + (1 - delta)*q_j(+1))

  # Markets and sectoral wages
  skilled_market: s = f_s*s_m + (1 - f_s)*s_n
  unskilled_market: u = f_u*u_m + (1 - f_u)*u_n
  goods_market: y_m = omega_c*c_m + omega_i*i_m + (1 - omega_c - omega_i)*i_n
  services_market: y_n = c_n
  wage_j: w_j = ((1 - premium)*chi_j + premium*su_j*w_s + w_u)/(premium*su_j + 1)

  # Shocks
  process_a_j: a_j = rho_a_j*a_j(-1) + e_a_j
  process_psi_l: psi_l = rho_psi_l*psi_l(-1) + e_psi_l
  process_xi_j: xi_j = rho_xi_j*xi_j(-1) + e_xi_j
  process_m_l: m_l = rho_m_l*m_l(-1) + e_m_l

observables:                 # 16-22
  dy_j: y_j - y_j(-1)
  ds: s - s(-1)
  du: u - u(-1)
  dw_j: w_j - w_j(-1)
  dp: p - p(-1)

data:                        # from levels of output, prices, hours and nominal wages
  dy_j: demean(dlog(Y_j))
  ds: demean(dlog(S))
  du: demean(dlog(U))
  dw_j: demean(dlog(W_j/P_m))
  dp: demean(dlog(P_n/P_m))

priors:                      # Table 2
  kappa: gamma(mean=1.143, sd=0.4)
  inv_eta: normal(mean=2, sd=0.75)
  sigma_j: beta(mean=0.2, sd=0.2)
  alpha_j: gamma(mean=0.5, sd=0.5)
  phi: gamma(mean=4, sd=1)
  rho_a_j: beta(mean=0.75, sd=0.1)
  rho_psi_l: beta(mean=0.75, sd=0.1)
  rho_xi_j: beta(mean=0.75, sd=0.1)
  rho_m_l: beta(mean=0.75, sd=0.1)
  sd_e_a_j: inv_gamma(mean=0.025, sd=inf)
  sd_e_psi_l: inv_gamma(mean=0.025, sd=inf)
  sd_e_xi_j: inv_gamma(mean=0.025, sd=inf)
  sd_e_m_l: inv_gamma(mean=0.025, sd=inf)

labels:
  skill_premium: Skill premium
  e_a_j: Productivity
  e_psi_l: "{l} efficiency"
  e_xi_j: Investment
  e_m_l: "{l} wage markup"
  dy_j: Output growth
  ds: Growth of skilled hours
  du: Growth of unskilled hours
  dw_j: Wage growth
  dp: Growth of the price of services
