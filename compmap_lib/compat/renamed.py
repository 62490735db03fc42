"""The names of earlier releases that their modules and classes no longer have."""

# For each module: a name or a Class.member, and what stands in for it, as "module:name". Where that is in compat/, a
# second text says what new code should use.
_OLD_MAP = "compat.maps:MapPlumbing."
_OLD_STUDY = "compat.study.members:Members."
_WORDINGS = ("amount", "word", "count", "each", "percentages", "places", "where")
_OF_A_MAP = {
    "Map.predict": ["evaluate", "states", "gather", "as_modelled", "warn_of", "warn_of_counts", "own_capacity"],
    "Map.performance": ["evaluate_table", "with_efficiencies"],
    "the flag column of Map.predict": [
        *("follows_superheat", "follows_speed", "follows_liquid", "follows_injection", "heating_follows_liquid"),
        *("blind_to", "capacity_converts", "derives_flow", "needs", "chunk", "earlier_rules", "above"),
    ],
    "Map.rating": ["assumed", "typical_rating", "liquid_C", "transcritical"],
    "Map.for_refrigerant": ["with_physics"],
    "Map.save": ["document", "to_json", "check_values", "witness"],
}

RETIRED: dict[str, dict[str, str | tuple[str, str]]] = {
    "glossary.columns": {
        "fixes": "glossary.columns:has_setting",
        "ways_to_state": "glossary.columns:equivalent_columns",
    },
    "physics.states": {
        "States.at": "physics.states:States.with_settings",
        "States.shared": ("compat.retired:StatesMembers.shared", "a dict of your own"),
        "PLAUSIBLE_SPEED_RPM": "physics.limits:PLAUSIBLE_SPEED_RPM",
        "INPUTS": "physics.points:INPUTS",
        "SLIP": "physics.repeats:SLIP",
        "speed_levels": "physics.repeats:speed_levels",
    },
    "physics.fluids": {
        "Fluid.isentropic_as_vapour": ("compat.retired:FluidMembers.isentropic_as_vapour", "isentropic")
    },
    "models.trend": {
        "Trend.at": ("compat.retired:TrendMembers.at", "Trend.log_value"),
        "Trend.tangent": ("compat.retired:TrendMembers.tangent", "Trend.log_value"),
    },
    "models.base": {
        "Curve.doubted": ("compat.retired:CurveMembers.doubted", "Curve.ambiguous"),
        "LeastSquaresCurve.further_doubt": ("compat.retired:CurveMembers.further_doubt", "inflation"),
    },
    "models.gaussian_process": {"LeftOut.pull": ("compat.retired:LeftOutMembers.pull", "LeftOut.weighted_residuals")},
    "models.hybrid_curve": {
        "PROCESS": "models.settings:PROCESS",
        "HybridCurve.weighed": ("compat.retired:CurveMembers.weighed", "compmap_lib.models.stages.fit_in_stages"),
    },
    "models.random_stream": {"Chance": "models.random_stream:RandomStream"},
    "mapping.diagnostics": {"doubt_of": "mapping.diagnostics:describe_ambiguity"},
    "models.related": {"Related.kinship": "models.related:Related.similarity"},
    "uncertainty.budget": {
        "Budget.at": "uncertainty.budget:Budget.components",
        "COMPONENTS": ("compat.retired:COMPONENTS", "the columns of Map.budget"),
    },
    "mapping.bases": {"with_flow": "surfaces.derived:with_flow"},
    "mapping.drawing.view": {"View.at": "mapping.drawing.view:View.table_at"},
    "mapping.ten_coefficients": {
        "TenCoefficients.at": "mapping.ten_coefficients:TenCoefficients.at_rating",
        "USUAL_ENVELOPE": "surfaces.base:USUAL_ENVELOPE",
        "speeds_of": "surfaces.base:speeds_of",
    },
    "mapping.maps": {
        "FORMAT_VERSION": "mapping.documents:FORMAT_VERSION",
        "FLAGS": "surfaces.flags:FLAGS",
        "ON_EDGE": "surfaces.flags:ON_EDGE",
        "MAX_CONDITIONS": "surfaces.base:MAX_CONDITIONS",
        "OTHER_SUBCOOLING_K": "surfaces.base:OTHER_SUBCOOLING_K",
        **{f"Map.{name}": (_OLD_MAP + name, successor) for successor, names in _OF_A_MAP.items() for name in names},
    },
    "mapping.fitting": {"FittedMap": ("compat.maps:FittedMap", "cm.Map"), "on_base": ("compat.maps:on_base", "cm.fit")},
    "study.figures": {
        "labelled": ("compat.retired:labelled", "cm.labelled"),
        **{name: f"mapping.drawing.labels:{name}" for name in ("FAMILY_COLOURS", "MODEL_COLOURS")},
    },
    "study.page": {
        **{f"Page.{name}": (_OLD_STUDY + name, "named values in Study.say") for name in _WORDINGS},
        "Page.turn_to": (_OLD_STUDY + "turn_to", "Study.caption"),
        "Page.table": (_OLD_STUDY + "table", "cm.show_table and Study.keep"),
        "Page.slider": (_OLD_STUDY + "slider", "cm.slider"),
        "Page.explore": (_OLD_STUDY + "explore", "Map.explore"),
    },
    "study.notebook": {
        **{f"Study.{name}": (_OLD_STUDY + name, "named values in Study.say") for name in ("label", "span")},
        "Study.is_dense": (_OLD_STUDY + "is_dense", "cm.splits.conditions_in"),
        "Study.hold_back": (_OLD_STUDY + "hold_back", "cm.splits.spread"),
        "Study.fit": (_OLD_STUDY + "fit", "cm.fit with Study.known"),
        "Study.or_stop": (_OLD_STUDY + "or_stop", "Study.stop_at_refusals"),
        "Study.labelled": (_OLD_STUDY + "labelled", "cm.labelled"),
        "MOST_IN_SERIES": "sampling.choice:MOST_TESTS",
    },
    "study.subject": {name: f"sampling.splits:{name}" for name in ("one_speed", "one_superheat")},
    "uncertainty.sampled": {"convergence": ("compat.retired:convergence", "cm.monte_carlo")},
    "physics.polynomials": {"reorder": ("compat.retired:reorder", "cm.from_coefficients")},
    "commands.messages": {"describe_approximation": ("compat.retired:describe_approximation", "Map.export")},
    "sampling.scoring": {
        name: (f"compat.scoring:{name}", "cm.scoring.hold_out")
        for name in ("bootstrap", "dispensable", "leave_one_out", "cov")
    },
    "sampling.splits": {
        "spread_order": ("compat.scoring:spread_order", "cm.splits.scattered"),
        "by_superheat": ("compat.scoring:by_superheat", "Study.series"),
    },
    "uncertainty.logs": {"simulate_log": ("compat.study.simulated:simulate_log", "numpy's random numbers")},
    "exchange.saved": {
        "FORMAT_VERSION": "mapping.documents:FORMAT_VERSION",
        "to_json": ("compat.maps:to_json", "Map.save"),
        "save_map": ("compat.maps:save_map", "Map.save"),
    },
    "exchange.assembly": {name: (f"compat.maps:{name}", "cm.read_map") for name in ("assemble", "combine")},
    "reading.grid": {"MAX_SHEET_CELLS": "reading.workbooks:MAX_SHEET_CELLS"},
    "exchange.export": {
        "SUFFIXES": ("compat.exports:SUFFIXES", "Map.export"),
        "render": ("compat.exports:render", "Map.export"),
        **{name: f"exchange.writing:{name}" for name in ("frame_csv", "frame_rows", "csv_text", "workbook")},
    },
}
