linear: true
parameters: {mu: 0.05}
variables: [y, g]
shocks: {e: 0.5}
equations:
  - y = y(-1) + g
  - g = mu + 0.9*g(-1) + e
observables: {dy: y - y(-1)}
