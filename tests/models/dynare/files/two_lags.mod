// Two lags from histval, in a model that has no steady state.
var y level;
varexo e;
model;
y = 0.3*y(-2) + 0.2*y(+1) + 1 + e(-1);
level = level(-1)*(1 + y/100);
end;
initval; y = 1; level = 1; end;
histval; y(0) = 2; y(-1) = 3; level(0) = 5; e(0) = 0.5; end;
simul(periods=20, tolf=1e-12, tolx=1e-12);
