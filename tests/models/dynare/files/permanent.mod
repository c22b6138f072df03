// From off one steady state to another, with news on the way and a horizon too short to get there.
var c k;
varexo a tax;
parameters alpha beta;
alpha = 0.3; beta = 0.95;
model;
c + k = a*k(-1)^alpha + 0.9*k(-1) - tax(-1)*c/steady_state(c);
1/c = beta*(alpha*a(+1)*k^(alpha - 1) + 0.9)/c(+1);
end;
initval; a = 1; tax = 0.01; c = 1; k = 3; end;
steady(tolf=1e-13);
initval; k = 0.8*k; end;
endval; a = 1.1; end;
steady(tolf=1e-13);
shocks; var tax; periods 2:4, 6; values 0.05 (alpha/10); end;
perfect_foresight_setup(periods=20);
perfect_foresight_solver(tolf=1e-12, tolx=1e-12);
