// Trends in levels and in logs, reported in logs after a shock of fixed size.
var g m;
trend_var(growth_factor=g) A;
log_trend_var(log_growth_factor=log(m)) P;
var(deflator=A) c k;
var(log_deflator=P) price;
predetermined_variables k;
varexo e u;
parameters alpha beta;
alpha = 0.3; beta = 0.95;
model;
g = 1.02^0.5*g(-1)^0.5*exp(e);
m = 1.01*exp(u + e(-1));
c + k(+1) = k^alpha*A^(1 - alpha);
1/c = beta*alpha*(k(+1)/A(+1))^(alpha - 1)/c(+1);
price = 0.5*price(-2) + 0.5*P(+1) + 1;
end;
steady_state_model;
g = 1.02; m = 1.01;
k = g*(alpha*beta/g)^(1/(1 - alpha));
c = (k/g)^alpha - k;
price = 2 - log(m);
end;
shocks; var e; stderr 0.01; var u; stderr 0.02; corr e, u = 0.2; end;
stoch_simul(order=1, irf=12, loglinear, relative_irf, irf_plot_threshold=0,
    conditional_variance_decomposition=[1 4]);
