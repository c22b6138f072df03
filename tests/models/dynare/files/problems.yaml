# A growing economy with sticky prices, as its agents' problems. by_hand.mod is the same economy.
parameters:
  {beta: 0.99, nu: 1, eps: 6, kappa: 60, alpha: 0.33, delta: 0.025,
   psi: 4, b: 0.7, g: 0.004, pistar: 1.005}
trends: {A: exp(g + e_a), P: infl}
variables: [c, h, B, k, i, W, Rk, R, infl, y, p, D]
shocks: {e_a: 0.01, e_m: 0.002}
agents:
  household:
    maximize: log(c - b*c(-1)) - h^(1 + nu)/(1 + nu)
    discount: beta
    choose: [c, h, B, k, i]
    subject_to:
      lam: P*c + P*i + B = W*h + Rk*k(-1) + R(-1)*B(-1) + D
      q: k = (1 - delta)*k(-1) + (1 - psi/2*(i/i(-1) - exp(g))^2)*i
  firm:
    maximize: p*(p/P)^(-eps)*y - W*h - Rk*k(-1) - kappa/2*(p/p(-1)/pistar - 1)^2*P*y
    discount: beta*lam(+1)/lam
    choose: [p, h, k(-1)]
    subject_to:
      mc: (p/P)^(-eps)*y = k(-1)^alpha*(A*h)^(1 - alpha)
equations:
  - p = P
  - B = 0
  - D = P*y - W*h - Rk*k(-1) - kappa/2*(infl/pistar - 1)^2*P*y
  - R = pistar*exp(g)/beta*(infl/pistar)^1.5*exp(e_m)
observables: {dy: log(y/y(-1)), dw: log(W/W(-1))}
