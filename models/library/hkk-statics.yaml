name: Hara, Katayama and Kato (2014), Section 5
description: >-
  The economy of Section 5 and Appendix A in levels, for comparative statics and transitions. Its
  CES weights are calibrated once, so a change of sigma or rho moves the steady state.

indices:
  j: {m: manufacturing, n: non-manufacturing}
  l: {s: Skilled, u: Unskilled}

parameters:
  sigma_j: [0.6254, 0.0025]  # 1/(1 - sigma) is the elasticity between capital and unskilled labour
  rho_j: [-3.9390, -0.4009]  # 1/(1 - rho) is the elasticity between capital and skilled labour
  b: 1                       # efficiency of unskilled over skilled labour; the paper gives no value
  lambda_j: 0.4              # weight on capital
  kappa: 4.5705              # elasticity between goods and services
  inv_eta: 1.6710            # inverse Frisch elasticity
  phi: 1.7129                # cost of adjusting investment
  beta: 0.995
  delta: 0.025
  chi: 1                     # weight on work, which sets the economy's size and no ratio
  rho_a_j: [0.6618, 0.9490]
  rho_psi_l: [0.6645, 0.7717]

  # Targets
  premium: 2.45
  su_j: [13.85, 7.06]
  f_s: 0.36

  # Starting values of the calibrated parameters
  mu_j: [0.13, 0.04]         # weight on unskilled labour
  gamma: 0.5                 # weight on goods
  theta: 2.4                 # elasticity between the kinds of job

calibration:
  mu_j: s_j/u_j = su_j
  gamma: s_m/s = f_s
  theta: skill_premium = premium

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

shocks:                      # Table 3's sizes are misprinted; these are the prior means
  e_a_j: 0.025
  e_psi_l: 0.025

definitions:
  skill_premium: w_s/w_u
  wage_gap: w_m/w_n
  tau_j: u_j/(s_j + u_j)
  x_j: ces(rho_j, lambda_j, k_j(-1), 1 - lambda_j, psi_s*s_j)
  new_j: i_j*(1 - phi/2*(i_j/i_j(-1) - 1)^2)

equations:
  # Goods are the numeraire, so sector j's price is p^(j == "n").

  # Household (4-6)
  consumption: c = ces(1 - 1/kappa, gamma, c_m, 1 - gamma, c_n)
  labour: h = ces(1 + 1/theta, 1, s, 1, u)
  goods_demand, services_demand for j: lam*p^(j == "n") = diff(c, c_j)/c
  skilled_supply: lam*w_s = chi*h^inv_eta*diff(h, s)
  unskilled_supply: lam*w_u = chi*h^inv_eta*diff(h, u)

  # Technology (7)
  output_j: y_j = a_j*ces(sigma_j, mu_j, b*psi_u*u_j, 1 - mu_j, x_j)

  # Firms pay marginal products
  rent_j: r_j = p^(j == "n")*diff(y_j, k_j(-1))
  skilled_j: w_s = p^(j == "n")*diff(y_j, s_j)
  unskilled_j: w_u = p^(j == "n")*diff(y_j, u_j)

  # Investment (3)
  capital_j: k_j = new_j + (1 - delta)*k_j(-1)
  investment_j: lam = q_j*diff(new_j, i_j) + beta*q_j(+1)*diff(new_j(+1), i_j)
  euler_j: q_j = beta*(lam(+1)*r_j(+1) + (1 - delta)*q_j(+1))

  # Markets (11-14) and sectoral wages (15)
  skilled_market: s = sum(s_j, j)
  unskilled_market: u = sum(u_j, j)
  goods_market: y_m = c_m + sum(i_j, j)
  services_market: y_n = c_n
  wage_j: w_j = (1 - tau_j)*w_s + tau_j*w_u

  # Shocks (8-9)
  process_a_j: log(a_j) = rho_a_j*log(a_j(-1)) + e_a_j
  process_psi_l: log(psi_l) = rho_psi_l*log(psi_l(-1)) + e_psi_l

steady_state: {a_j: 1, psi_l: 1, r_j: 1/beta - 1 + delta}

guess: {y_j: [0.4, 1.1], c: 0.6, p: 0.7, s: 1, u: 0.1, w_l: [0.85, 0.35], w_j: 0.8,
        i_j: [0.02, 0.13], k_j: [0.7, 5], c_j: [0.2, 1.1], s_j: [0.36, 0.64], u_j: [0.03, 0.09]}

labels:
  skill_premium: Skill premium
  wage_gap: Sectoral wage gap
  tau_j: Unskilled share
  e_a_j: Productivity
  e_psi_l: "{l} efficiency"
