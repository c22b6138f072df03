name: Hara, Katayama and Kato (2014)
description: >-
  The two-sector economy of Section 3 (m is manufacturing, n the rest), with skilled and unskilled
  labour and capital-skill complementarity. It meets every target of Table 1 but that for f_s.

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
  y_ratio: omega_c*(1 - omega_m)/omega_m                 # p*y_n/y_m
  f_s: 1/(1 + y_ratio*omega_u_n*su_n/(omega_u_m*su_m))   # manufacturing's share of skilled hours
  su: 1/(f_s/su_m + (1 - f_s)/su_n)
  theta: log(su)/log(premium)                            # elasticity between the kinds of job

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

# Each CES is normalized: its inputs are over their steady states and its weights are Table 1's
# shares, so the targets hold at every exponent, zero included.
definitions:
  skill_premium: w_s/w_u
  tau_j: u_j/(s_j + u_j)
  x_j: ces(rho_j, omega_k_j, k_j(-1)/steady_state(k_j), 1 - omega_k_j, psi_s*s_j/steady_state(s_j))
  new_j: xi_j*i_j*(1 - phi/2*(i_j/i_j(-1) - 1)^2)
  # The weight on work is the one that makes the steady-state hours optimal.
  disutility: steady_state(lam*(w_s*s + w_u*u)/h)*(h/steady_state(h))^inv_eta

equations:
  # Goods are the numeraire, so sector j's price is p^(j == "n").

  # Household (4-6)
  consumption: c = steady_state(c)
    * ces(1 - 1/kappa, omega_m, c_m/steady_state(c_m), 1 - omega_m, c_n/steady_state(c_n))
  labour: h = ces(1 + 1/theta, 1, s, 1, u)
  goods_demand, services_demand for j: lam*p^(j == "n") = diff(c, c_j)/c
  skilled_supply: lam*w_s = m_s*disutility*diff(h, s)
  unskilled_supply: lam*w_u = m_u*disutility*diff(h, u)

  # Technology (7)
  output_j: y_j = a_j*steady_state(y_j)
    * ces(sigma_j, omega_u_j, psi_u*u_j/steady_state(u_j), 1 - omega_u_j, x_j)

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
  process_xi_j: log(xi_j) = rho_xi_j*log(xi_j(-1)) + e_xi_j
  process_m_l: log(m_l) = rho_m_l*log(m_l(-1)) + e_m_l

steady_state:                # units are chosen so that y_m, p and w_u are 1
  y_j: [1, y_ratio]
  p: 1
  w_u: 1
  w_s: premium
  c_j: [omega_c, y_n]
  c: sum(c_j, j)
  lam: 1/c
  q_j: lam
  r_j: r
  k_j: alpha_k_j*y_j/r
  i_j: delta*k_j
  u_j: omega_u_j*y_j
  s_j: su_j*u_j
  s: sum(s_j, j)
  u: sum(u_j, j)
  h: ces(1 + 1/theta, 1, s, 1, u)
  w_j: (w_s*s_j + w_u*u_j)/(s_j + u_j)
  a_j: 1
  psi_l: 1
  xi_j: 1
  m_l: 1

observables:                 # 16-22
  dy_j: log(y_j) - log(y_j(-1))
  ds: log(s) - log(s(-1))
  du: log(u) - log(u(-1))
  dw_j: log(w_j) - log(w_j(-1))
  dp: log(p) - log(p(-1))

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
  tau_j: Unskilled share
  e_a_j: Productivity
  e_psi_l: "{l} efficiency"
  e_xi_j: Investment
  e_m_l: "{l} wage markup"
  dy_j: Output growth
  ds: Growth of skilled hours
  du: Growth of unskilled hours
  dw_j: Wage growth
  dp: Growth of the price of services
