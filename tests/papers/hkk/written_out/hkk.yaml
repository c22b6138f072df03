name: Hara, Katayama and Kato (2014)
description: >-
  The two-sector economy of Section 3 (m is manufacturing, n the rest), with skilled and unskilled
  labour and capital-skill complementarity. It meets every target of Table 1 but that for f_s.
parameters:
  beta: 0.995
  delta: 0.025
  omega_m: 0.25
  premium: 2.45
  su_m: 13.85
  su_n: 7.06
  alpha_k_m: 0.46
  alpha_k_n: 0.54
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
  y_ratio: omega_c*(1 - omega_m)/omega_m
  f_s: 1/(1 + y_ratio*omega_u_n*su_n/(omega_u_m*su_m))
  su: 1/(f_s/su_m + (1 - f_s)/su_n)
  theta: log(su)/log(premium)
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
  skill_premium: w_s/w_u
  tau_m: u_m/(s_m + u_m)
  tau_n: u_n/(s_n + u_n)
  x_m: ces(rho_m, omega_k_m, k_m(-1)/steady_state(k_m), 1 - omega_k_m, psi_s*s_m/steady_state(s_m))
  x_n: ces(rho_n, omega_k_n, k_n(-1)/steady_state(k_n), 1 - omega_k_n, psi_s*s_n/steady_state(s_n))
  new_m: xi_m*i_m*(1 - phi/2*(i_m/i_m(-1) - 1)^2)
  new_n: xi_n*i_n*(1 - phi/2*(i_n/i_n(-1) - 1)^2)
  disutility: steady_state(lam*(w_s*s + w_u*u)/h)*(h/steady_state(h))^inv_eta
equations:
  consumption: c = steady_state(c)
    * ces(1 - 1/kappa, omega_m, c_m/steady_state(c_m), 1 - omega_m, c_n/steady_state(c_n))
  labour: h = ces(1 + 1/theta, 1, s, 1, u)
  goods_demand: lam = diff(c, c_m)/c
  services_demand: lam*p = diff(c, c_n)/c
  skilled_supply: lam*w_s = m_s*disutility*diff(h, s)
  unskilled_supply: lam*w_u = m_u*disutility*diff(h, u)
  output_m: y_m = a_m*steady_state(y_m)
    * ces(sigma_m, omega_u_m, psi_u*u_m/steady_state(u_m), 1 - omega_u_m, x_m)
  output_n: y_n = a_n*steady_state(y_n)
    * ces(sigma_n, omega_u_n, psi_u*u_n/steady_state(u_n), 1 - omega_u_n, x_n)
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
  process_xi_m: log(xi_m) = rho_xi_m*log(xi_m(-1)) + e_xi_m
  process_xi_n: log(xi_n) = rho_xi_n*log(xi_n(-1)) + e_xi_n
  process_m_s: log(m_s) = rho_m_s*log(m_s(-1)) + e_m_s
  process_m_u: log(m_u) = rho_m_u*log(m_u(-1)) + e_m_u
steady_state:
  y_m: 1
  p: 1
  w_u: 1
  w_s: premium
  y_n: y_ratio
  c_m: omega_c
  c_n: y_n
  c: c_m + c_n
  lam: 1/c
  q_m: lam
  q_n: lam
  r_m: r
  r_n: r
  k_m: alpha_k_m*y_m/r
  k_n: alpha_k_n*y_n/r
  i_m: delta*k_m
  i_n: delta*k_n
  u_m: omega_u_m*y_m
  u_n: omega_u_n*y_n
  s_m: su_m*u_m
  s_n: su_n*u_n
  s: s_m + s_n
  u: u_m + u_n
  h: ces(1 + 1/theta, 1, s, 1, u)
  w_m: (w_s*s_m + w_u*u_m)/(s_m + u_m)
  w_n: (w_s*s_n + w_u*u_n)/(s_n + u_n)
  a_m: 1
  a_n: 1
  psi_s: 1
  psi_u: 1
  xi_m: 1
  xi_n: 1
  m_s: 1
  m_u: 1
observables:
  dy_m: log(y_m) - log(y_m(-1))
  dy_n: log(y_n) - log(y_n(-1))
  ds: log(s) - log(s(-1))
  du: log(u) - log(u(-1))
  dw_m: log(w_m) - log(w_m(-1))
  dw_n: log(w_n) - log(w_n(-1))
  dp: log(p) - log(p(-1))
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
  tau_m: Unskilled share, manufacturing
  tau_n: Unskilled share, non-manufacturing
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
