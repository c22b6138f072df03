name: What Dynare has no words for
description: "Text stays text: @{x} 'quoted' */ // --+ options: bogus +--"
parameters: {r: 0, share: 0.3, ρ: 0.6, twice: 2*ρ, goal: 2, level: 1}
calibration: {level: k = goal}
variables: {λ: "It's @{here}", k: Capital, order: Orders, x: Rest}
predetermined: [k]
shocks: {e: share/10, u: 0.02}
correlations: {"u, e": 0.4}
definitions:
  ahead: λ(+1)
  output: ces(r, share, k, 1 - share, λ)
equations:
  "it's": log(λ) = ρ*log(λ(-1)) + e
  capital: k(+1) = 0.5*k + level*tanh(output)/twice + sd_u*u(-1)
  rent: order = diff(output*steady_state(k), k) + ahead(-1)
  rest: x = x(-1) - 0.1*(x(-1) - steady_state(x)) + Max(order, 0, -1) - steady_state(order) + u
static_equations: {rest: x = erfc(0)}
observables: {k: k(+1), x: x - x(-1)}
measurement_errors: {x: 0.01}
observable_trends: {x: twice}
priors:
  ρ: beta(mean=0.5, sd=0.1, support_lower=-1, upper=0.99)
  share: uniform(lower=0, upper=1)
  sd_x: inv_gamma(mean=0.5, sd=0.1, shift=0.125)
  corr_u_e: normal(mean=0, sd=0.3)
