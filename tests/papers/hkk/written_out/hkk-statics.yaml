name: Hara, Katayama and Kato (2014), Section 5
description: >-
  The economy of Section 5 and Appendix A in levels, for comparative statics and transitions. Its
  CES weights are calibrated once, so a change of sigma or rho moves the steady state.
parameters:
  sigma_m: 0.6254
  sigma_n: 0.0025
  rho_m: -3.9390
  rho_n: -0.4009
  b: 1
  lambda_m: 0.4
  lambda_n: 0.4
  kappa: 4.5705
  inv_eta: 1.6710
  phi: 1.7129
  beta: 0.995
  delta: 0.025
  chi: 1
  rho_a_m: 0.6618
  rho_a_n: 0.9490
  rho_psi_s: 0.6645
  rho_psi_u: 0.7717
  premium: 2.45
  su_m: 13.85
  su_n: 7.06
  f_s: 0.36
  mu_m: 0.13
  mu_n: 0.04
  gamma: 0.5
  theta: 2.4
calibration:
  mu_m: s_m/u_m = su_m
  mu_n: s_n/u_n = su_n
  gamma: s_m/s = f_s
  theta: skill_premium = premium
variables:
  y_m: Output, manufacturing
  y_n: Output, non-manufacturing
  c: Consumption
  p: Relative price of services
  s: Skilled hours
  u: Unskilled hours
  w_s: Skilled wage
  w_u: Unskilled wage
  w_m: Wage, manufacturing
  w_n: Wage, non-manufacturing
  i_m: Investment, manufacturing
  i_n: Investment, non-manufacturing
  k_m: Capital, manufacturing
  k_n: Capital, non-manufacturing
  c_m: Consumption of goods
  c_n: Consumption of services
  h: Labour index
  s_m: Skilled hours, manufacturing
  s_n: Skilled hours, non-manufacturing
  u_m: Unskilled hours, manufacturing
  u_n: Unskilled hours, non-manufacturing
  r_m: Rental rate, manufacturing
  r_n: Rental rate, non-manufacturing
  q_m: Value of capital, manufacturing
  q_n: Value of capital, non-manufacturing
  lam: Marginal utility
  a_m: Productivity, manufacturing
  a_n: Productivity, non-manufacturing
  psi_s: Skilled efficiency
  psi_u: Unskilled efficiency
shocks:
  e_a_m: 0.025
  e_a_n: 0.025
  e_psi_s: 0.025
  e_psi_u: 0.025
definitions:
  skill_premium: w_s/w_u
  wage_gap: w_m/w_n
  tau_m: u_m/(s_m + u_m)
  tau_n: u_n/(s_n + u_n)
  x_m: ces(rho_m, lambda_m, k_m(-1), 1 - lambda_m, psi_s*s_m)
  x_n: ces(rho_n, lambda_n, k_n(-1), 1 - lambda_n, psi_s*s_n)
  new_m: i_m*(1 - phi/2*(i_m/i_m(-1) - 1)^2)
  new_n: i_n*(1 - phi/2*(i_n/i_n(-1) - 1)^2)
equations:
  consumption: c = ces(1 - 1/kappa, gamma, c_m, 1 - gamma, c_n)
  labour: h = ces(1 + 1/theta, 1, s, 1, u)
  goods_demand: lam = diff(c, c_m)/c
  services_demand: lam*p = diff(c, c_n)/c
  skilled_supply: lam*w_s = chi*h^inv_eta*diff(h, s)
  unskilled_supply: lam*w_u = chi*h^inv_eta*diff(h, u)
  output_m: y_m = a_m*ces(sigma_m, mu_m, b*psi_u*u_m, 1 - mu_m, x_m)
  output_n: y_n = a_n*ces(sigma_n, mu_n, b*psi_u*u_n, 1 - mu_n, x_n)
  rent_m: r_m = diff(y_m, k_m(-1))
  rent_n: r_n = p*diff(y_n, k_n(-1))
  skilled_m: w_s = diff(y_m, s_m)
  skilled_n: w_s = p*diff(y_n, s_n)
  unskilled_m: w_u = diff(y_m, u_m)
  unskilled_n: w_u = p*diff(y_n, u_n)
  capital_m: k_m = new_m + (1 - delta)*k_m(-1)
  capital_n: k_n = new_n + (1 - delta)*k_n(-1)
  investment_m: lam = q_m*diff(new_m, i_m) + beta*q_m(+1)*diff(new_m(+1), i_m)
  investment_n: lam = q_n*diff(new_n, i_n) + beta*q_n(+1)*diff(new_n(+1), i_n)
  euler_m: q_m = beta*(lam(+1)*r_m(+1) + (1 - delta)*q_m(+1))
  euler_n: q_n = beta*(lam(+1)*r_n(+1) + (1 - delta)*q_n(+1))
  skilled_market: s = s_m + s_n
  unskilled_market: u = u_m + u_n
  goods_market: y_m = c_m + i_m + i_n
  services_market: y_n = c_n
  wage_m: w_m = (1 - tau_m)*w_s + tau_m*w_u
  wage_n: w_n = (1 - tau_n)*w_s + tau_n*w_u
  process_a_m: log(a_m) = rho_a_m*log(a_m(-1)) + e_a_m
  process_a_n: log(a_n) = rho_a_n*log(a_n(-1)) + e_a_n
  process_psi_s: log(psi_s) = rho_psi_s*log(psi_s(-1)) + e_psi_s
  process_psi_u: log(psi_u) = rho_psi_u*log(psi_u(-1)) + e_psi_u
steady_state: {a_m: 1, a_n: 1, psi_s: 1, psi_u: 1, r_m: 1/beta - 1 + delta, r_n: r_m}
guess: {y_m: 0.4, y_n: 1.1, c: 0.6, p: 0.7, s: 1, u: 0.1, w_s: 0.85, w_u: 0.35, w_m: 0.8, w_n: 0.8,
        i_m: 0.02, i_n: 0.13, k_m: 0.7, k_n: 5, c_m: 0.2, c_n: 1.1, s_m: 0.36, s_n: 0.64,
        u_m: 0.03, u_n: 0.09}
labels:
  skill_premium: Skill premium
  wage_gap: Sectoral wage gap
  tau_m: Unskilled share, manufacturing
  tau_n: Unskilled share, non-manufacturing
  e_a_m: Productivity, manufacturing
  e_a_n: Productivity, non-manufacturing
  e_psi_s: Skilled efficiency
  e_psi_u: Unskilled efficiency
