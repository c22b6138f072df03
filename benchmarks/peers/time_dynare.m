% Prints Dynare's log likelihood of timed.mod, and its median milliseconds, with each of its filters.
addpath('/usr/lib/dynare/matlab');
dynare timed noclearall nolog;
theta = get_all_parameters(estim_params_, M_);
limits = prior_bounds(bayestopt_, options_.prior_trunc);
prior = priordens(theta, bayestopt_.pshape, bayestopt_.p6, bayestopt_.p7, bayestopt_.p3, bayestopt_.p4);
options_.qz_criterium = 0.999999;
for fast = [false, true]
  options_.fast_kalman_filter = fast;
  elapsed = [];
  while numel(elapsed) < 60
    clock_start = tic;
    cost = dsge_likelihood(theta, dataset_, dataset_info, options_, M_, estim_params_, bayestopt_, limits, oo_);
    elapsed(end + 1) = toc(clock_start);
  end
  printf('\nRESULT %.15g %.6g\n', -cost - prior, 1000 * median(elapsed));
end
