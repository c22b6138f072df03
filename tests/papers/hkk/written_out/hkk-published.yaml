name: Hara, Katayama and Kato (2014), as published
description: >-
  The log-linear system of Appendix B, with its misprints corrected and every target of Table 1 as
  printed. Variables are log deviations. No nonlinear economy meets all these targets: see hkk.
linear: true
parameters:
  beta: 0.995
  delta: 0.025
  omega_m: 0.25
  premium: 2.45
  su_m: 13.85
  su_n: 7.06
  alpha_k_m: 0.46
  alpha_k_n: 0.54
  f_s: 0.36
  kappa: 4.5705
  inv_eta: 1.6710
  sigma_m: 0.6254
  sigma_n: 0.0025
  alpha_m: 4.5644
  alpha_n: 0.4034
  phi: 1.7129
  rho_a_m: 0.6618
  rho_a_n: 0.9490
  rho_psi_s: 0.6645
  rho_psi_u: 0.7717
  rho_xi_m: 0.7558
  rho_xi_n: 0.9226
  rho_m_s: 0.9444
  rho_m_u: 0.8059
  rho_m: sigma_m - alpha_m
  rho_n: sigma_n - alpha_n
  r: 1/beta - 1 + delta
  omega_u_m: (1 - alpha_k_m)/(premium*su_m + 1)
  omega_u_n: (1 - alpha_k_n)/(premium*su_n + 1)
  omega_k_m: alpha_k_m/(1 - omega_u_m)
  omega_k_n: alpha_k_n/(1 - omega_u_n)
  omega_i: delta*alpha_k_m/r
  omega_c: (1 - omega_i)/(1 + delta*alpha_k_n*(1 - omega_m)/(r*omega_m))
  su: 1/(f_s/su_m + (1 - f_s)/su_n)
  theta: log(su)/log(premium)
  f_u: f_s*su/su_m
  omega_s: premium^(theta + 1)/(premium^(theta + 1) + 1)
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
  xi_m: Investment efficiency, manufacturing
  xi_n: Investment efficiency, non-manufacturing
  m_s: Skilled wage markup
  m_u: Unskilled wage markup
shocks:
  e_a_m: 0.025
  e_a_n: 0.025
  e_psi_s: 0.025
  e_psi_u: 0.025
  e_xi_m: 0.025
  e_xi_n: 0.025
  e_m_s: 0.025
  e_m_u: 0.025
definitions:
  skill_premium: w_s - w_u
  x_m: omega_k_m*k_m(-1) + (1 - omega_k_m)*(psi_s + s_m)
  x_n: omega_k_n*k_n(-1) + (1 - omega_k_n)*(psi_s + s_n)
  chi_m: su_m/(1 + su_m)*(u_m - s_m)
  chi_n: su_n/(1 + su_n)*(u_n - s_n)
equations:
  consumption: c = omega_m*c_m + (1 - omega_m)*c_n
  labour: h = omega_s*s + (1 - omega_s)*u
  goods_demand: lam = -c_m/kappa + (1/kappa - 1)*c
  services_demand: lam + p = -c_n/kappa + (1/kappa - 1)*c
  skilled_supply: lam + w_s = s/theta + (inv_eta - 1/theta)*h + m_s
  unskilled_supply: lam + w_u = u/theta + (inv_eta - 1/theta)*h + m_u
  output_m: y_m = a_m + omega_u_m*(u_m + psi_u) + (1 - omega_u_m)*x_m
  output_n: y_n = a_n + omega_u_n*(u_n + psi_u) + (1 - omega_u_n)*x_n
  rent_m: r_m = (1 - sigma_m)*y_m + sigma_m*a_m + (rho_m - 1)*k_m(-1) + (sigma_m - rho_m)*x_m
  rent_n: r_n - p = (1 - sigma_n)*y_n + sigma_n*a_n + (rho_n - 1)*k_n(-1) + (sigma_n - rho_n)*x_n
  skilled_m: w_s = (1 - sigma_m)*y_m + sigma_m*a_m + rho_m*psi_s + (rho_m - 1)*s_m
    + (sigma_m - rho_m)*x_m
  skilled_n: w_s - p = (1 - sigma_n)*y_n + sigma_n*a_n + rho_n*psi_s + (rho_n - 1)*s_n
    + (sigma_n - rho_n)*x_n
  unskilled_m: w_u = (1 - sigma_m)*y_m + sigma_m*(a_m + psi_u) + (sigma_m - 1)*u_m
  unskilled_n: w_u - p = (1 - sigma_n)*y_n + sigma_n*(a_n + psi_u) + (sigma_n - 1)*u_n
  capital_m: k_m = delta*(i_m + xi_m) + (1 - delta)*k_m(-1)
  capital_n: k_n = delta*(i_n + xi_n) + (1 - delta)*k_n(-1)
  investment_m: lam = q_m + xi_m + phi*(i_m(-1) - (1 + beta)*i_m + beta*i_m(+1))
  investment_n: lam = q_n + xi_n + phi*(i_n(-1) - (1 + beta)*i_n + beta*i_n(+1))
  euler_m: q_m = beta*(r*(lam(+1) + r_m(+1)) + (1 - delta)*q_m(+1))
  euler_n: q_n = beta*(r*(lam(+1) + r_n(+1)) + (1 - delta)*q_n(+1))
  skilled_market: s = f_s*s_m + (1 - f_s)*s_n
  unskilled_market: u = f_u*u_m + (1 - f_u)*u_n
  goods_market: y_m = omega_c*c_m + omega_i*i_m + (1 - omega_c - omega_i)*i_n
  services_market: y_n = c_n
  wage_m: w_m = ((1 - premium)*chi_m + premium*su_m*w_s + w_u)/(premium*su_m + 1)
  wage_n: w_n = ((1 - premium)*chi_n + premium*su_n*w_s + w_u)/(premium*su_n + 1)
  process_a_m: a_m = rho_a_m*a_m(-1) + e_a_m
  process_a_n: a_n = rho_a_n*a_n(-1) + e_a_n
  process_psi_s: psi_s = rho_psi_s*psi_s(-1) + e_psi_s
  process_psi_u: psi_u = rho_psi_u*psi_u(-1) + e_psi_u
  process_xi_m: xi_m = rho_xi_m*xi_m(-1) + e_xi_m
  process_xi_n: xi_n = rho_xi_n*xi_n(-1) + e_xi_n
  process_m_s: m_s = rho_m_s*m_s(-1) + e_m_s
  process_m_u: m_u = rho_m_u*m_u(-1) + e_m_u
observables:
  dy_m: y_m - y_m(-1)
  dy_n: y_n - y_n(-1)
  ds: s - s(-1)
  du: u - u(-1)
  dw_m: w_m - w_m(-1)
  dw_n: w_n - w_n(-1)
  dp: p - p(-1)
data:
  dy_m: demean(dlog(Y_m))
  dy_n: demean(dlog(Y_n))
  ds: demean(dlog(S))
  du: demean(dlog(U))
  dw_m: demean(dlog(W_m/P_m))
  dw_n: demean(dlog(W_n/P_m))
  dp: demean(dlog(P_n/P_m))
priors:
  kappa: gamma(mean=1.143, sd=0.4)
  inv_eta: normal(mean=2, sd=0.75)
  sigma_m: beta(mean=0.2, sd=0.2)
  sigma_n: beta(mean=0.2, sd=0.2)
  alpha_m: gamma(mean=0.5, sd=0.5)
  alpha_n: gamma(mean=0.5, sd=0.5)
  phi: gamma(mean=4, sd=1)
  rho_a_m: beta(mean=0.75, sd=0.1)
  rho_a_n: beta(mean=0.75, sd=0.1)
  rho_psi_s: beta(mean=0.75, sd=0.1)
  rho_psi_u: beta(mean=0.75, sd=0.1)
  rho_xi_m: beta(mean=0.75, sd=0.1)
  rho_xi_n: beta(mean=0.75, sd=0.1)
  rho_m_s: beta(mean=0.75, sd=0.1)
  rho_m_u: beta(mean=0.75, sd=0.1)
  sd_e_a_m: inv_gamma(mean=0.025, sd=inf)
  sd_e_a_n: inv_gamma(mean=0.025, sd=inf)
  sd_e_psi_s: inv_gamma(mean=0.025, sd=inf)
  sd_e_psi_u: inv_gamma(mean=0.025, sd=inf)
  sd_e_xi_m: inv_gamma(mean=0.025, sd=inf)
  sd_e_xi_n: inv_gamma(mean=0.025, sd=inf)
  sd_e_m_s: inv_gamma(mean=0.025, sd=inf)
  sd_e_m_u: inv_gamma(mean=0.025, sd=inf)
labels:
  skill_premium: Skill premium
  e_a_m: Productivity, manufacturing
  e_a_n: Productivity, non-manufacturing
  e_psi_s: Skilled efficiency
  e_psi_u: Unskilled efficiency
  e_xi_m: Investment, manufacturing
  e_xi_n: Investment, non-manufacturing
  e_m_s: Skilled wage markup
  e_m_u: Unskilled wage markup
  dy_m: Output growth, manufacturing
  dy_n: Output growth, non-manufacturing
  ds: Growth of skilled hours
  du: Growth of unskilled hours
  dw_m: Wage growth, manufacturing
  dw_n: Wage growth, non-manufacturing
  dp: Growth of the price of services
