name: The US economy by sector
description: >-
  Sectors make goods from capital, labour and one another's goods. The steady state is BEA's
  input-output table for 2021, in shares of GDP and at prices of 1. A period is a quarter.

tables:                      # name other files here for another economy, as us-industries does
  accounts: us-sectors-accounts
  flows: us-sectors-inputs

indices:
  "i, j": rows(accounts, "title")

parameters:
  eps_m: 0.5                 # elasticity between intermediate goods
  eps_y: 0.8                 # between intermediates and value added
  eps_c: 0.9                 # between consumption goods
  eps_h: 2                   # between the sectors' jobs
  frisch: 0.75
  phi: 8                     # cost of adjusting capital
  delta: 0.015
  rho_j: 0.9
  z_j: 1                     # productivity in the long run

  # The tables, in dollars. A negative sale counts as none.
  flow_i_j: table(flows)
  pay_j: table(accounts, "compensation")
  surplus_j: table(accounts, "surplus")
  consumed_j: max(table(accounts, "consumption"), 0)
  invested_j: max(table(accounts, "investment"), 0)

  # What follows from them
  income: sum(pay_j + surplus_j, j)
  bought_j: sum(max(flow_i_j, 0), i)
  cost_j: bought_j + pay_j + surplus_j
  omega_i_j: max(flow_i_j, 0)/bought_j               # i's share of j's intermediates
  mu_j: bought_j/cost_j                              # intermediates' share of costs
  alpha_j: surplus_j/(pay_j + surplus_j)             # capital's share of value added
  labour_j: pay_j/sum(pay_i, i)
  gamma_j: consumed_j/sum(consumed_i, i)
  nu_j: invested_j/sum(invested_i, i)
  rent: delta*sum(surplus_j, j)/sum(invested_j, j)   # at which investment is that of the tables
  beta: 1/(1 + rent - delta)
  c_share: sum(consumed_j, j)/income
  # Government, exports less imports, and inventories: a fixed quantity of either sign
  g_i: (cost_i - consumed_i - invested_i - sum(max(flow_i_j, 0), j))/income

variables:
  y_j: Output
  p_j: Price
  c: Consumption
  inv: Investment
  h: Hours
  w: Wage
  pk: Price of investment
  c_j: Consumption
  v_j: Sales to investment
  inv_j: Investment
  k_j: Capital
  h_j: Hours
  w_j: Wage
  r_j: Rental rate
  q_j: Value of capital
  m_j: Intermediates
  pm_j: Price of intermediates
  va_j: Value added
  pv_j: Price of value added
  a_j: Productivity
  x_i_j: "Sales of {i} to {j}"

shocks:
  e_j: 0.005
  e_all: 0.002

definitions:
  gdp: sum(c_j + v_j + g_j, j)                       # at the prices of 2021
  tfp: gdp/sum(h_j + rent*k_j(-1), j)

equations:
  # Firms' costs, and their demands
  price_j: p_j*a_j = ces(1 - eps_y, mu_j, pm_j, 1 - mu_j, pv_j)
  intermediates_price_j: pm_j = ces(1 - eps_m, omega_i_j, p_i, i)
  value_added_price_j: pv_j = (r_j/rent)^alpha_j*w_j^(1 - alpha_j)
  intermediates_j: m_j = mu_j*(p_j*a_j/pm_j)^eps_y*y_j/a_j
  value_added_j: va_j = (1 - mu_j)*(p_j*a_j/pv_j)^eps_y*y_j/a_j
  flow_i_j: x_i_j = omega_i_j*(pm_j/p_i)^eps_m*m_j
  rental_j: r_j*k_j(-1) = alpha_j*pv_j*va_j
  hiring_j: w_j*h_j = (1 - alpha_j)*pv_j*va_j

  # The household. Consumption is the numeraire.
  consumer_price: 1 = ces(1 - eps_c, gamma_j, p_j, j)
  consumption_j: c_j = gamma_j*p_j^(-eps_c)*c
  wage: w = ces(1 + eps_h, labour_j, w_j, j)
  jobs_j: h_j = labour_j*(w_j/w)^eps_h*h
  hours: h = sum(pay_j, j)/income*(w*c_share/c)^frisch

  # Capital
  investment_price: pk = prod(p_j^nu_j, j)
  investment_goods_j: p_j*v_j = nu_j*pk*inv
  investment: inv = sum(inv_j, j)
  capital_j: k_j = (1 - delta - phi/2*(inv_j/k_j(-1) - delta)^2)*k_j(-1) + inv_j
  installing_j: pk = q_j*diff(k_j, inv_j)
  euler_j: q_j/c = beta/c(+1)*(r_j(+1) + q_j(+1)*diff(k_j(+1), k_j))

  market_i: y_i = c_i + v_i + g_i + sum(x_i_j, j)
  productivity_j: log(a_j/z_j) = rho_j*log(a_j(-1)/z_j) + e_j + e_all

guess:                       # exact while each z_j is 1
  y_j: cost_j/income
  c: c_share
  inv: sum(invested_j, j)/income
  h: sum(pay_j, j)/income
  c_j: consumed_j/income
  v_j: invested_j/income
  k_j: surplus_j/income/rent
  inv_j: delta*k_j
  h_j: pay_j/income
  r_j: rent
  m_j: bought_j/income
  va_j: (pay_j + surplus_j)/income
  x_i_j: max(flow_i_j, 0)/income

observables:
  dy_j: log(y_j) - log(y_j(-1))

data:
  dy_j: diff(detrend(log(Y_j)))

priors:
  eps_m: gamma(mean=0.7, sd=0.4)
  eps_y: gamma(mean=0.7, sd=0.4)
  eps_c: gamma(mean=0.7, sd=0.4)
  eps_h: gamma(mean=2, sd=1)
  phi: gamma(mean=8, sd=4)
  rho_j: beta(mean=0.85, sd=0.1)
  sd_e_j: inv_gamma(mean=0.01, sd=inf)
  sd_e_all: inv_gamma(mean=0.005, sd=inf)

labels:
  gdp: GDP
  tfp: Aggregate productivity
  e_j: Productivity
  e_all: Productivity, all sectors
  dy_j: Output growth
