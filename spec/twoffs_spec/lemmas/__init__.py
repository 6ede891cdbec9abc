"""Every lemma that the audit checks: the paper's 22 statements in its order, and then our own."""

from twoffs_spec.lemmas import bounds, budgets, conformance, localization, soundness, validity

LEMMAS = (
    validity.minimax_propagation,
    validity.interval_validity,
    validity.pac_correct,
    bounds.depth_polynomial_overhead,
    bounds.budgeted_general_depth,
    validity.interval_nesting,
    soundness.cert_soundness,
    soundness.capped_recursive_progress,
    soundness.no_same_scale_rework,
    localization.capped_endpoint_control,
    localization.capped_one_step_localization,
    localization.active_scale_endpoint_control,
    localization.root_active_call_localization,
    localization.active_call_localization,
    budgets.local_scale_completion,
    budgets.budgeted_recursive_spending,
    budgets.aggregate_obligation_accounting,
    bounds.aggregate_local_summation,
    bounds.aggregate_subtree_charging,
    budgets.budgeted_positive_progress,
    soundness.finite_selected_side,
    bounds.budgeted_finite_stopping,
    soundness.certificate_collapse,
    conformance.conformance,
    bounds.direct_bound,
    validity.allocation_sum,
    validity.faithful_intervals,
    validity.honest_report,
)
