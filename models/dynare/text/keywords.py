"""The words that begin a Dynare statement. A line that begins with any other is MATLAB."""


def words(text: str) -> frozenset[str]:
    return frozenset(text.split())


DECLARATIONS = words(
    """var varexo varexo_det parameters trend_var log_trend_var model_local_variable
    predetermined_variables varobs change_type"""
)

COMMANDS = words(
    """steady check resid stoch_simul estimation simul perfect_foresight_setup
    perfect_foresight_solver"""
)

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
