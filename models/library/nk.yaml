name: New Keynesian
description: Rotemberg price setting, a Taylor rule and three shocks, to learn from.

parameters:
  beta: 0.99                 # discount factor
  sigma: 1                   # risk aversion
  eta: 1                     # inverse Frisch elasticity
  epsilon: 6                 # elasticity of substitution between goods
  phi: 58                    # cost of changing prices
  phi_pi: 1.5                # the rate's response to inflation
  phi_y: 0.125               # and to output
  rho_R: 0.7                 # interest smoothing
  rho_a: 0.9
  rho_d: 0.8
  pi_bar: 1.005              # gross inflation target, a quarter

variables:
  y: Output
  c: Consumption
  n: Hours
  w: Real wage
  pi: Inflation
  R: Interest rate
  a: Technology
  d: Demand

shocks: {e_a: 0.007, e_d: 0.01, e_R: 0.002}

definitions:
  gap: pi/pi_bar - 1

equations:
  euler: d*c^(-sigma) = beta*d(+1)*c(+1)^(-sigma)*R/pi(+1)
  labour_supply: w = c^sigma*n^eta
  output: y = a*n
  price_setting: phi*gap*(1 + gap) = 1 - epsilon + epsilon*w/a
    + beta*phi*d(+1)/d*(c/c(+1))^sigma*y(+1)/y*gap(+1)*(1 + gap(+1))
  resources: c = y*(1 - phi/2*gap^2)
  taylor_rule: R = R(-1)^rho_R
    * (pi_bar/beta*(pi/pi_bar)^phi_pi*(y/steady_state(y))^phi_y)^(1 - rho_R)*exp(e_R)
  technology: log(a) = rho_a*log(a(-1)) + e_a
  demand: log(d) = rho_d*log(d(-1)) + e_d

steady_state:
  a: 1
  d: 1
  pi: pi_bar
  R: pi/beta
  w: (epsilon - 1)/epsilon
  n: w^(1/(sigma + eta))
  y: n
  c: y

observables:                 # in percent; inflation and the rate at annual rates
  dy: 100*(log(y) - log(y(-1)))
  inflation: 400*log(pi)
  rate: 400*log(R)

priors:
  phi: gamma(mean=60, sd=20)
  phi_pi: normal(mean=1.5, sd=0.25)
  rho_R: beta(mean=0.7, sd=0.1)
  rho_a: beta(mean=0.8, sd=0.1)
  rho_d: beta(mean=0.8, sd=0.1)
  sd_e_a: inv_gamma(mean=0.01, sd=inf)
  sd_e_d: inv_gamma(mean=0.01, sd=inf)
  sd_e_R: inv_gamma(mean=0.002, sd=inf)
