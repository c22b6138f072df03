name: Smets and Wouters (2007)
description: >-
  The linear model of "Shocks and Frictions in US Business Cycles", American Economic Review 97(3),
  with shocks scaled and priors bounded as in the authors' estimation. Values are the posterior
  mode, rounded. Variables are in percent; a final f marks the economy with flexible prices.
linear: true

parameters:
  delta: 0.025               # depreciation
  g_y: 0.18                  # exogenous spending over output
  lambda_w: 1.5              # gross wage markup
  eps_p: 10                  # curvature of the Kimball aggregators
  eps_w: 10

  phi: 5.49                  # cost of adjusting investment
  sigma_c: 1.40              # risk aversion
  habit: 0.71
  xi_w: 0.74                 # wage stickiness
  sigma_l: 1.92              # inverse Frisch elasticity
  xi_p: 0.66                 # price stickiness
  iota_w: 0.59               # indexation
  iota_p: 0.23
  psi: 0.55                  # cost of changing utilization
  Phi: 1.61                  # one plus fixed costs over output
  r_pi: 2.03                 # the policy rule
  rho: 0.82
  r_y: 0.08
  r_dy: 0.22
  pi_bar: 0.82               # mean inflation
  impatience: 0.16           # 100 (1/beta - 1)
  l_bar: -0.10               # mean hours
  gamma_bar: 0.43            # trend growth
  alpha: 0.19
  rho_a: 0.96
  rho_b: 0.18
  rho_g: 0.98
  rho_i: 0.71
  rho_r: 0.13
  rho_p: 0.90
  rho_w: 0.97
  mu_p: 0.74                 # moving-average terms of the markups
  mu_w: 0.89
  rho_ga: 0.53               # response of spending to productivity

  gamma: 1 + gamma_bar/100
  beta_bar: gamma^(-sigma_c)/(1 + impatience/100)
  bg: beta_bar*gamma
  hg: habit/gamma
  rk_ss: 1/beta_bar - 1 + delta
  w_ss: (alpha^alpha*(1 - alpha)^(1 - alpha)/(Phi*rk_ss^alpha))^(1/(1 - alpha))
  k_y: Phi*((1 - alpha)/alpha*rk_ss/w_ss)^(alpha - 1)
  i_y: (gamma - 1 + delta)*k_y
  c_y: 1 - g_y - i_y
  r_bar: 100*((1 + pi_bar/100)/beta_bar - 1)
  c_1: hg/(1 + hg)
  c_2: (sigma_c - 1)*(1 - alpha)/alpha*rk_ss*k_y/(lambda_w*c_y*sigma_c*(1 + hg))
  c_3: (1 - hg)/(sigma_c*(1 + hg))
  i_1: 1/(1 + bg)
  i_2: i_1/(gamma^2*phi)
  q_1: beta_bar*(1 - delta)
  k_1: (1 - delta)/gamma
  k_2: (1 - k_1)*gamma^2*phi
  pi_3: (1 - xi_p)*(1 - bg*xi_p)/(xi_p*((Phi - 1)*eps_p + 1))
  w_4: (1 - xi_w)*(1 - bg*xi_w)/(xi_w*((lambda_w - 1)*eps_w + 1))

variables: [y, c, i, l, pi, w, r, q, k, ks, z, rk, markup_p, markup_w,
            yf, cf, if, lf, wf, rf, qf, kf, ksf, zf, rkf, a, b, g, v, m, s_p, s_w]

shocks: {e_a: 0.45, e_b: 0.24, e_g: 0.52, e_i: 0.45, e_r: 0.24, e_p: 0.14, e_w: 0.24}

equations:
  resources: y = c_y*c + i_y*i + rk_ss*k_y*z + g
  consumption: c = c_1*c(-1) + (1 - c_1)*c(+1) + c_2*(l - l(+1)) - c_3*(r - pi(+1)) + b
  investment: i = i_1*i(-1) + (1 - i_1)*i(+1) + i_2*q + v
  arbitrage: q = q_1*q(+1) + (1 - q_1)*rk(+1) - (r - pi(+1)) + b/c_3
  output: y = Phi*(alpha*ks + (1 - alpha)*l + a)
  services: ks = k(-1) + z
  utilization: z = (1 - psi)/psi*rk
  capital: k = k_1*k(-1) + (1 - k_1)*i + k_2*v
  price_markup: markup_p = alpha*(ks - l) + a - w
  prices: pi = (iota_p*pi(-1) + bg*pi(+1) - pi_3*markup_p)/(1 + bg*iota_p) + s_p
  rent: rk = l - ks + w
  wage_markup: markup_w = w - sigma_l*l - (c - hg*c(-1))/(1 - hg)
  wages: w = i_1*(w(-1) + bg*(w(+1) + pi(+1)) - (1 + bg*iota_w)*pi + iota_w*pi(-1) - w_4*markup_w)
    + s_w
  policy: r = rho*r(-1) + (1 - rho)*(r_pi*pi + r_y*(y - yf)) + r_dy*(y - yf - y(-1) + yf(-1)) + m

  resources_f: yf = c_y*cf + i_y*if + rk_ss*k_y*zf + g
  consumption_f: cf = c_1*cf(-1) + (1 - c_1)*cf(+1) + c_2*(lf - lf(+1)) - c_3*rf + b
  investment_f: if = i_1*if(-1) + (1 - i_1)*if(+1) + i_2*qf + v
  arbitrage_f: qf = q_1*qf(+1) + (1 - q_1)*rkf(+1) - rf + b/c_3
  output_f: yf = Phi*(alpha*ksf + (1 - alpha)*lf + a)
  services_f: ksf = kf(-1) + zf
  utilization_f: zf = (1 - psi)/psi*rkf
  capital_f: kf = k_1*kf(-1) + (1 - k_1)*if + k_2*v
  prices_f: wf = alpha*(ksf - lf) + a
  rent_f: rkf = lf - ksf + wf
  wages_f: wf = sigma_l*lf + (cf - hg*cf(-1))/(1 - hg)

  productivity: a = rho_a*a(-1) + e_a
  risk_premium: b = rho_b*b(-1) + e_b
  spending: g = rho_g*g(-1) + e_g + rho_ga*e_a
  investment_shock: v = rho_i*v(-1) + e_i
  policy_shock: m = rho_r*m(-1) + e_r
  price_shock: s_p = rho_p*s_p(-1) + e_p - mu_p*e_p(-1)
  wage_shock: s_w = rho_w*s_w(-1) + e_w - mu_w*e_w(-1)

observables:                 # named as in the authors' data file
  dy: gamma_bar + y - y(-1)
  dc: gamma_bar + c - c(-1)
  dinve: gamma_bar + i - i(-1)
  dw: gamma_bar + w - w(-1)
  labobs: l_bar + l
  pinfobs: pi_bar + pi
  robs: r_bar + r

priors:
  phi: normal(mean=4, sd=1.5, lower=2, upper=15)
  sigma_c: normal(mean=1.5, sd=0.375, lower=0.25, upper=3)
  habit: beta(mean=0.7, sd=0.1, lower=0.001, upper=0.99)
  xi_w: beta(mean=0.5, sd=0.1, lower=0.3, upper=0.95)
  sigma_l: normal(mean=2, sd=0.75, lower=0.25, upper=10)
  xi_p: beta(mean=0.5, sd=0.1, lower=0.5, upper=0.95)
  iota_w: beta(mean=0.5, sd=0.15, lower=0.01, upper=0.99)
  iota_p: beta(mean=0.5, sd=0.15, lower=0.01, upper=0.99)
  psi: beta(mean=0.5, sd=0.15, lower=0.01)
  Phi: normal(mean=1.25, sd=0.125, lower=1, upper=3)
  r_pi: normal(mean=1.5, sd=0.25, lower=1, upper=3)
  rho: beta(mean=0.75, sd=0.1, lower=0.5, upper=0.975)
  r_y: normal(mean=0.125, sd=0.05, lower=0.001, upper=0.5)
  r_dy: normal(mean=0.125, sd=0.05, lower=0.001, upper=0.5)
  pi_bar: gamma(mean=0.625, sd=0.1, lower=0.1, upper=2)
  impatience: gamma(mean=0.25, sd=0.1, lower=0.01, upper=2)
  l_bar: normal(mean=0, sd=2, lower=-10, upper=10)
  gamma_bar: normal(mean=0.4, sd=0.1, lower=0.1, upper=0.8)
  alpha: normal(mean=0.3, sd=0.05, lower=0.01, upper=1)
  rho_a: beta(mean=0.5, sd=0.2, lower=0.01, upper=0.9999)
  rho_b: beta(mean=0.5, sd=0.2, lower=0.01, upper=0.9999)
  rho_g: beta(mean=0.5, sd=0.2, lower=0.01, upper=0.9999)
  rho_i: beta(mean=0.5, sd=0.2, lower=0.01, upper=0.9999)
  rho_r: beta(mean=0.5, sd=0.2, lower=0.01, upper=0.9999)
  rho_p: beta(mean=0.5, sd=0.2, lower=0.01, upper=0.9999)
  rho_w: beta(mean=0.5, sd=0.2, lower=0.001, upper=0.9999)
  mu_p: beta(mean=0.5, sd=0.2, lower=0.01, upper=0.9999)
  mu_w: beta(mean=0.5, sd=0.2, lower=0.01, upper=0.9999)
  rho_ga: normal(mean=0.5, sd=0.25, lower=0.01, upper=2)
  sd_e_a: inv_gamma(mean=0.1, sd=2, lower=0.01, upper=3)
  sd_e_b: inv_gamma(mean=0.1, sd=2, lower=0.025, upper=5)
  sd_e_g: inv_gamma(mean=0.1, sd=2, lower=0.01, upper=3)
  sd_e_i: inv_gamma(mean=0.1, sd=2, lower=0.01, upper=3)
  sd_e_r: inv_gamma(mean=0.1, sd=2, lower=0.01, upper=3)
  sd_e_p: inv_gamma(mean=0.1, sd=2, lower=0.01, upper=3)
  sd_e_w: inv_gamma(mean=0.1, sd=2, lower=0.01, upper=3)
