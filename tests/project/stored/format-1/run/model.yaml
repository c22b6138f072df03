format: 1
name: Every key of format 1
description: "Growth with log utility and full depreciation, whose answers are known."

parameters:
  alpha: 0.3
  beta: 0.95
  rho: 0.7
  saving: alpha*beta
  scale: 1

variables:
  y: Output
  c: Consumption
  k: Capital
  a: Technology
  b: Debt

predetermined: [k]

levels: [b]

shocks:
  e: 0.01
  u: 0.02

correlations:
  "e, u": 0.5

definitions:
  product: diff(y, k)

equations:
  euler: 1/c = beta*product(+1)/c(+1)
  output: y = scale*a*ces(0, alpha, k, 1 - alpha, 1)
  resources: k(+1) = y - c
  technology: log(a/steady_state(a)) = rho*log(a(-1)) + e
  debt: b = b(-1) + u

static_equations:
  debt: b = 2

steady_state:
  a: 1
  k: saving*y

guess:
  c: 0.7

calibration:
  scale: y = 1

observables:
  dy: log(y) - log(y(-1))

observable_trends:
  dy: 0

measurement_errors:
  dy: 0.001

priors:
  rho: beta(mean=0.7, sd=0.1)
  sd_e: inv_gamma(mean=0.01, sd=inf)

data:
  dy: dlog(gdp)

evaluated_once:
  beta: [rho]

labels:
  product: Marginal product
