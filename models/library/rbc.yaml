name: Real business cycle
description: A growth model with elastic labour and a technology shock, to learn from.

parameters:
  alpha: 0.33                # capital's share
  beta: 0.99                 # discount factor
  delta: 0.025               # depreciation
  rho: 0.9                   # persistence of technology
  chi: 1.5                   # weight on leisure: only a starting value, see calibration
  r: 1/beta - 1 + delta      # derived: follows every change of beta or delta

variables:
  y: Output
  c: Consumption
  i: Investment
  k: Capital
  h: Hours
  w: Wage
  a: Technology

shocks:
  e: 0.01                    # a standard deviation, and the parameter sd_e

equations:                   # capital is dated when it is chosen, so production uses k(-1)
  output: y = a*k(-1)^alpha*h^(1 - alpha)
  wage: w = diff(y, h)
  labour_supply: chi*c/(1 - h) = w
  euler: 1/c = beta/c(+1)*(diff(y(+1), k) + 1 - delta)
  capital: k = i + (1 - delta)*k(-1)
  resources: y = c + i
  technology: log(a) = rho*log(a(-1)) + e

steady_state:                # optional, and may be partial: the rest is found numerically
  a: 1
  k: h*(alpha/r)^(1/(1 - alpha))

guess: {h: 0.3}

calibration:
  chi: h = 1/3               # chi is whatever makes people work a third of their time

observables:
  dy: log(y) - log(y(-1))

priors:
  rho: beta(mean=0.7, sd=0.15)
  sd_e: inv_gamma(mean=0.01, sd=inf)
