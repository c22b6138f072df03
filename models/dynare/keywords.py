"""Dynare's vocabulary, from the source and preprocessor of 5.3, and what we do about each word.

A line that begins with none of the KEYWORDS is MATLAB. Options are known by their field in
`options_`, and one that no table here admits is refused.
"""


def words(text: str) -> frozenset[str]:
    return frozenset(text.split())


DECLARATIONS = words(
    """var varexo varexo_det parameters trend_var log_trend_var model_local_variable
    predetermined_variables varobs change_type"""
)

# Those that `dsge run` carries out, `resid` apart.
COMMANDS = words(
    """steady check resid stoch_simul estimation simul perfect_foresight_setup
    perfect_foresight_solver"""
)
STOCHASTIC = ("stoch_simul", "estimation")
PATH_SETUPS = ("perfect_foresight_setup", "simul")
SENSITIVITY = ("dynare_sensitivity", "sensitivity")
PATHS = ("perfect_foresight_solver", "simul")

# These leave the model as it is. `dsge run` names them as not carried out.
REPORTS = words(
    """calib_smoother conditional_forecast plot_conditional_forecast forecast shock_decomposition
    realtime_shock_decomposition plot_shock_decomposition initial_condition_decomposition
    squeeze_shock_decomposition identification dynare_sensitivity sensitivity model_comparison
    model_diagnostics model_info rplot dynatype dynasave save_params_and_steady_state
    write_latex_dynamic_model write_latex_static_model write_latex_original_model
    write_latex_steady_state_model prior_function posterior_function bvar_density bvar_forecast
    bvar_irf extended_path evaluate_planner_objective planner_objective osr_params set_time
    unit_root_vars dsample periods external_function varexobs conditional_forecast_paths
    shock_groups init2shocks moment_calibration irf_calibration matched_moments generate_irfs
    optim_weights osr_params_bounds epilogue"""
)

_REASONS = {
    "optimal policy": "ramsey_model ramsey_policy ramsey_constraints discretionary_policy osr",
    "occasionally binding constraints": (
        "occbin_constraints occbin_setup occbin_solver occbin_graph occbin_write_regimes"
    ),
    "Markov switching and structural VARs": (
        """markov_switching sbvar svar svar_identification ms_estimation ms_simulation ms_irf
        ms_compute_mdd ms_compute_probabilities ms_forecast ms_variance_decomposition"""
    ),
    "auxiliary VAR and PAC models": (
        "var_model trend_component_model var_expectation_model pac_model pac_target_info"
    ),
    "estimation by moments": "method_of_moments",
    "a filter with another start or changing variances": (
        "filter_initial_state heteroskedastic_shocks deterministic_trends"
    ),
    "values kept in another file": (
        "load_params_and_steady_state initval_file histval_file smoother2histval data"
    ),
    "news that arrives along a path": (
        """perfect_foresight_with_expectation_errors_setup det_cond_forecast
        perfect_foresight_with_expectation_errors_solver"""
    ),
    "homotopy steps (write the final values instead)": "homotopy_setup",
    "multiplicative shocks (write the levels in a shocks block)": "mshocks",
    "a covariance matrix typed whole (write a shocks block)": "sigma_e",
    "changes to statements already made (edit them instead)": (
        "model_remove model_replace model_options var_remove estimated_params_remove"
    ),
}
UNSUPPORTED = {word: reason for reason, text in _REASONS.items() for word in words(text)}
# These change the equations wherever they stand, so the whole file is refused.
ALTER_THE_EQUATIONS = words(
    """ramsey_model ramsey_policy discretionary_policy occbin_constraints model_remove model_replace
    var_remove var_expectation_model pac_model"""
)

# Each of these runs on to its `end;`.
BLOCKS = words(
    """model steady_state_model initval endval histval shocks mshocks estimated_params
    estimated_params_init estimated_params_bounds estimated_params_remove observation_trends
    deterministic_trends optim_weights osr_params_bounds homotopy_setup conditional_forecast_paths
    svar_identification moment_calibration irf_calibration ramsey_constraints shock_groups
    init2shocks generate_irfs matched_moments occbin_constraints epilogue filter_initial_state
    heteroskedastic_shocks model_replace pac_target_info"""
)

KEYWORDS = DECLARATIONS | COMMANDS | REPORTS | BLOCKS | frozenset(UNSUPPORTED)


# The options in brackets whose field has another name.
FIELD_OF = {
    "bandpass_filter": "bandpass.indicator",
    "hp_ngrid": "filtered_theoretical_moments_grid",
    "linear": "model.linear",  # read with the equations; to set the field alone is refused
    "lmmcp": "lmmcp.status",
    "nocheck": "steadystate.nocheck",
    "posterior_sampling_method": "posterior_sampler_options.posterior_sampling_method",
}

HONOURED = words(
    """steadystate.nocheck qz_criterium order periods irf irf_shocks relative_irf loglinear ar
    hp_filter bandpass.indicator bandpass.passband filtered_theoretical_moments_grid nomoments
    conditional_variance_decomposition nocorr nofunctions nodecomposition
    datafile xls_sheet xls_range first_obs nobs presample prefilter logdata lik_init diffuse_filter
    kalman_algo prior_trunc mode_file mode_compute mh_replic load_mh_file mh_conf_sig
    posterior_sampler_options.posterior_sampling_method linear_approximation block bytecode"""
)

# Names in brackets and fields alike, in lower case. A structure's name covers all its fields.
_OUTPUT = """print noprint graph nograph no_graph nodisplay graph_format graph_save_formats graphics
    figures tex verbosity debug console_mode nointeractive xtick xticklabel rplottype smpl dirname
    dr_display_tol irf_plot_threshold impulse_responses zero_moments_tolerance me_plot_tol
    plot_priors posterior_graph posterior_nograph initial_period initial_date minimal_workspace
    trace_plot_ma mh_autocorrelation_function_size number_of_grid_points_for_kde prior_interval"""
_FURTHER_RESULTS = """contemporaneous_correlation spectral_density spectraldensity simul_replic
    bayesian_irf moments_varendo forecast forecasts conf_sig smoother smoother_redux filtered_vars
    filter_step_ahead nk filter_covariance filter_decomposition smoothed_state_uncertainty
    selected_variables_only consider_all_endogenous consider_all_endogenous_and_auxiliary
    consider_only_observed endo_vars_for_moment_computations_in_estimation mode_check
    mode_check_neighbourhood_size mode_check_number_of_points mode_check_symmetric_plots
    no_posterior_kernel_density estimation nodiagnostic convergence geweke_interval taper_steps
    raftery_lewis_diagnostics raftery_lewis_qrs sub_draws posterior_max_subsample_draws
    marginal_data_density cova_compute parameter_set shock_decomp plot_shock_decomp
    initial_condition_decomp conditional_forecast prior_mc prior_draws sampling_draws ep bvar osr"""
# These choose how Dynare comes near an answer that we compute to rounding error.
_SOLVERS = """solve_algo maxit tolf tolx steady solve_tolf solve_tolx dynatol simul slowc markowitz
    stack_solve_algo no_homotopy robust_lin_solve minimal_solving_periods homotopy_mode
    homotopy_steps homotopy_force_continue ramsey.maxit
    jacobian_flag gstep aim_solver k_order_solver dr
    dr_cycle_reduction dr_cycle_reduction_tol dr_logarithmic_reduction dr_logarithmic_reduction_tol
    dr_logarithmic_reduction_maxiter qz_zero_threshold schur_vec_tol sylvester sylvester_fp
    sylvester_fixed_point_tol lyapunov lyapunov_fp lyapunov_db lyapunov_srs lyapunov_doubling_tol
    lyapunov_fixed_point_tol lyapunov_complex_threshold kalman kalman_tol diffuse_kalman_tol
    riccati_tol fast_kalman_filter use_univariate_filters_if_singularity_is_detected
    keep_kalman_algo_if_singularity_is_detected rescale_prediction_error_covariance
    no_init_estimation_check_first_obs use_dll no_static mfs cutoff balanced_growth_test_tol
    threads gpu parallel parallel_info parallel_local_files maxnumberofbytes
    maximumnumberofmegabytes"""
_SEARCH_AND_SAMPLER = """optim optim_opt silent_optimizer huge_number analytic_derivation
    analytic_derivation_mode gradient_method gradient_epsilon use_penalized_objective_for_hessian
    hessian csminwel newrat simplex cmaes simpsa solveopt saopt particleswarm gmhmaxlik mh_nblocks
    mh_nblck mh_drop mh_jscale mh_init_scale mh_tune_jscale mh_tune_guess mh_recover
    mcmc_jumping_covariance use_mh_covariance_matrix posterior_sampler_options
    proposal_distribution load_results_after_load_mh mh_initialize_from_previous_mcmc
    mh_initialize_from_previous_mcmc_directory mh_initialize_from_previous_mcmc_prior
    mh_initialize_from_previous_mcmc_record dynarerandomstreams"""
# These act only on sample moments, at a higher order, or with an option that is refused.
_OUT_OF_REACH = """drop bandpass.k pruning replic harvey_scale_factor dsge_varlag
    number_of_particles resampling resampling_threshold resampling_method filter_algorithm
    proposal_approximation distribution_approximation cpf_weights particle_filter_options
    nonlinear_filter_initialization"""
# Dynare overwrites these or never reads them. Some are left over from earlier versions.
_UNREAD = """constant noconstant lik_algo irf_opt analytical_girf irf_in_percent emas_girf emas_drop
    emas_tolf emas_max_iter stderr_multiples diagonal_only dr_algo simul_algo simul_seed maxit_
    model.linear"""
HARMLESS = words(
    " ".join([_OUTPUT, _FURTHER_RESULTS, _SOLVERS, _SEARCH_AND_SAMPLER, _OUT_OF_REACH, _UNREAD])
)

# For each group of commands, the options that it refuses unless they have one of these values.
LIMITED: dict[tuple[str, ...], dict[str, list[str]]] = {
    ("stoch_simul",): {"one_sided_hp_filter": ["0"]},
    STOCHASTIC: {"partial_information": ["0"]},
    ("estimation",): {
        "order": ["1"],
        "lik_init": ["1", "3"],
        "kalman_algo": ["0", "1", "2", "3", "4"],
        "dsge_var": ["0"],
        "endogenous_prior": ["0"],
        "endogenous_prior_restrictions": [],
        "heteroskedastic_filter": ["0"],
        "mh_posterior_mode_estimation": ["0"],
        "last_obs": [],
    },
    PATHS: {
        "lmmcp.status": ["0"],
        "endogenous_terminal_period": ["0"],
        "differentiate_forward_vars": [],  # moves the terminal condition
        "terminal_condition": ["0"],
    },
    PATH_SETUPS: {"initval_file": ["0"], "endval_steady": []},
}

# The commands that we skip leave these of their options in force. The rest end with the command.
_SAMPLE = "datafile xls_sheet xls_range first_obs nobs prefilter"
LEFT_IN_FORCE = {
    "calib_smoother": words(f"{_SAMPLE} loglinear diffuse_filter kalman_algo"),
    "shock_decomposition": words(f"{_SAMPLE} loglinear diffuse_filter"),
    "realtime_shock_decomposition": words("datafile first_obs nobs"),
    "bvar_density": words(f"{_SAMPLE} presample"),
    "bvar_forecast": words(f"{_SAMPLE} presample"),
    "forecast": words("periods"),
    "extended_path": words("lmmcp"),
    "irf_calibration": words("relative_irf"),
}
# Whether `dynare_sensitivity` leaves these in force depends on what ran before it.
MAYBE_LEFT_BY_SENSITIVITY = words(
    f"{_SAMPLE} presample loglinear lik_init diffuse_filter kalman_algo mode_file"
)

# The options of blocks, other than `model`.
OF_BLOCKS = {
    **dict.fromkeys(("initval", "endval", "histval"), words("all_values_required")),
    "estimated_params": words("overwrite"),
    "estimated_params_init": words("use_calibration"),
    "estimated_params_bounds": words(""),
    "shocks": words("overwrite"),
}

# The options of the `dynare` command, which a file's first line may give, apart from -D and -I.
OF_FIRST_LINE = words(
    """debug noclearall onlyclearglobals savemacro linemacro nolinemacro noemptylinemacro notmpterms
    nolog warn_uninit nowarn console nograph nointeractive parallel conffile
    parallel_slave_open_mode parallel_use_psexec nostrict stochastic fast minimal_workspace
    compute_xrefs output params_derivs_order transform_unary_ops json jsonstdout jsonderivsimple
    nopathchange nopreprocessoroutput mexext matlabroot notime use_dll nocommutativity"""
)
