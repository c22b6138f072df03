name: SymPy's spellings, which Dynare lacks
parameters:
  rho: Rational(4, 5)
  sigma: 1
  lags: 3
  psi: gamma(rho + 1)*floor(2.5)
variables: [x, mean, utility, kinked, special]
shocks: {e: 0.01}
equations:
  - Eq(x(t) - 2, rho*(x(t - 1) - 2) + e)
  - mean = Sum(x(-n), (n, 0, lags))/(lags + 1)
  - utility = Piecewise((log(x), Eq(sigma, 1)), (x**(1 - sigma)/(1 - sigma), True))
  - kinked = Derivative(Piecewise((log(1 - x), (x < 1) | ~(x > 0)), (x**3, (x > 1) & (x < pi))), x)
  - special = psi*gamma(x) + loggamma(mean) + digamma(x) + Derivative(trigamma(x), x) + Heaviside(x)
guess: {x: 2, mean: 2}
