"""Tables of premature replacements, and of the estimates that allow for them."""

from partlife.pipeline.store.schema import COMPONENT, LIFE_KEY, Column, Table
from partlife.pipeline.store.tables.curves import LIMITS
from partlife.pipeline.store.tables.fleet import AGES, FINDING, INSPECTION_PROBABILITY, RECORD_ID

FAILURE_SHARE = Column(
    "failure_share", "number", "c: the share of recorded failures that were real."
)
SHARE_SOURCE = Column(
    "share_source",
    "text",
    "Where c came from: `findings`, `setting`, `evidence` (the patterns found) or `assumed`.",
)
STATUS = Column(
    "status",
    "text",
    "Of the likelihood: `ok`; `assumed_share`, an illustration that rests on an assumed c; or, "
    "with no numbers, `too_few_failures` or `no_finite_maximum`.",
)
SURVPRD_STATUS = Column(
    "survprd_status",
    "text",
    "`ok`; `assumed_share`; `no_signal`, votes from covariates that do not predict failure; or, "
    "with no votes, `too_few_failures` or `no_covariates`.",
)
ESTIMATE = (
    Column("estimate", "number", "The estimate."),
    Column("se", "number", "Its standard error, with the doubt about a c that was estimated."),
    *LIMITS,
)

END_DATE = Column("end_date", "timestamp", "When the part was removed, if the records say.")
AGE = next(column for column in AGES if column.name == "time")

PREMATURE_REPLACEMENTS = Table(
    "premature_replacements",
    "One row for each recorded failure: how likely it is that the part had not failed.",
    (
        COMPONENT,
        *LIFE_KEY,
        RECORD_ID,
        *(column for column in AGES if column.name in ("time", "count")),
        FINDING,
        Column(
            "survprd_vote",
            "number",
            "The share of SurvPRD's searches that kept it as a real failure: low means premature, "
            "as in the paper. It is a ranking, not a probability.",
        ),
        Column(
            "survprd_premature",
            "flag",
            "Whether it is among the share 1 - c of failures with the lowest votes.",
        ),
        Column(
            "p_premature",
            "number",
            "The probability that it was premature, from its age, its circumstances and what "
            "findings teach; 0 or 1 after an inspection.",
        ),
        STATUS,
        SURVPRD_STATUS,
        END_DATE,
        Column(
            "p_circumstances",
            "number",
            "The probability that it was sound and came out for its circumstances, rather than "
            "early. Corrected fits count this share of the failure as a censored life.",
        ),
        Column("reasons", "text", "What speaks for a sound part, in words."),
    ),
)

PREMATURE_SUMMARY = Table(
    "premature_summary",
    "One row for each component: c, where it came from, and how the two methods ran.",
    (
        COMPONENT,
        FAILURE_SHARE,
        Column("failure_share_lower", "number", "Lower 95% limit, from findings or evidence."),
        Column("failure_share_upper", "number", "Upper 95% limit, from findings or evidence."),
        SHARE_SOURCE,
        Column("failures", "number", "Recorded failures."),
        Column("confirmed", "number", "Those that an inspection confirmed."),
        Column("no_fault_found", "number", "Those in which an inspection found no fault."),
        Column("premature", "integer", "Those that SurvPRD labels premature, at this c."),
        Column("solver", "text", "The solver that SurvPRD used."),
        Column("iterations", "integer", "SurvPRD's iterations; 0 if there was nothing to search."),
        Column(
            "signal_p_value",
            "number",
            "Cox's likelihood-ratio test of the covariates, on the recorded labels.",
        ),
        STATUS,
        SURVPRD_STATUS,
    ),
)

CAMPAIGNS = Table(
    "campaigns",
    "Each burst of removals beyond what age, season and the fleet's level explain.",
    (
        COMPONENT,
        Column("start_date", "timestamp", "Its first day."),
        Column("end_date", "timestamp", "Its last day."),
        Column("scope", "text", "The covariate and value that it is confined to, if any."),
        Column("removals", "number", "The recorded failures in it, modelled or not."),
        Column("expected", "number", "The real failures that would be usual."),
        Column("p_campaign", "number", "That the excess was of sound parts, and no shock."),
        Column(
            "status",
            "text",
            "`campaign`; `shock`, of real failures; `unclear`, where the log cannot tell the two "
            "apart; or `confirmed` or `denied`, by the project file.",
        ),
    ),
)

PREMATURE_SIGNALS = Table(
    "premature_signals",
    "What each signal adds to the log odds of a sound part, before and after findings.",
    (
        COMPONENT,
        Column(
            "signal",
            "text",
            "`campaign`, `schedule`, `visit`, `repeat`, `alarm`, `sound_words`, `damage_words` or "
            "`word: ` and a word, which a removal has or lacks; or `age`, `crowd` or "
            "`survprd_vote`, which are graded.",
        ),
        Column("failures", "number", "The recorded failures that have it; null if it is graded."),
        Column("default_weight", "number", "Without findings. Above 0 speaks for a sound part."),
        Column("shared_weight", "number", "After the findings of other components."),
        Column("weight", "number", "After this component's too: the one in use."),
        Column("se", "number", "Its standard error."),
    ),
)

PARTS_TO_INSPECT = Table(
    "parts_to_inspect",
    "Removed parts drawn for inspection, and those already reported. The report has it as a file.",
    (
        COMPONENT,
        *LIFE_KEY[:2],
        RECORD_ID,
        END_DATE,
        AGE,
        Column("removal", "text", "The key by which a finding gets back to its record."),
        INSPECTION_PROBABILITY,
        FINDING,
    ),
)

SURVPRD_TRACE = Table(
    "survprd_trace",
    "How SurvPRD converged, in at most 50 stages. The fitness is a C-index that the search "
    "maximises: it is high even for noise, and is no measure of a model.",
    (
        COMPONENT,
        Column("iteration", "integer", "The stage's last iteration."),
        Column("fitness", "number", "The mean fitness that its searches reached."),
        Column("optimum", "number", "The mean of the best fitness possible."),
        Column("gap", "number", "The search's distance from the optimum: optimum - fitness."),
        Column("labels_changed", "number", "Share of uninspected failures whose label changed."),
    ),
)

PREMATURE_SCORES = Table(
    "premature_scores",
    "Each method against inspection findings that it has not seen.",
    (
        COMPONENT,
        Column(
            "method",
            "text",
            "`survprd`; `likelihood`, from age and covariates alone; or `combined`, which is "
            "`p_premature`, cross-validated.",
        ),
        Column(
            "status",
            "text",
            "`ok`, better than chance; `no_better_than_chance`; or `too_few_findings`.",
        ),
        Column("findings", "number", "Inspected failures."),
        Column("auc", "number", "Chance that a sound part is more suspect than a failed one."),
        Column("p_value", "number", "Chance of so high an AUC from guessing."),
        Column("accuracy", "number", "Share labelled rightly; a probability flags above 0.5."),
        Column("chance_accuracy", "number", "The accuracy of flagging as many at random."),
    ),
)

SURVPRD_TIME_TO_EVENT = Table(
    "survprd_time_to_event",
    "The modelled lives with SurvPRD's labels beside the recorded ones. Fits to these labels are "
    "biased; `corrected_estimates` is the estimate to use.",
    (
        COMPONENT,
        *LIFE_KEY,
        RECORD_ID,
        *AGES,
        Column("survprd_event", "flag", "A recorded failure that SurvPRD keeps as real."),
        SURVPRD_STATUS,
    ),
    covariates=True,
)

SURVPRD_REFIT = Table(
    "survprd_refit",
    "Weibull and Cox fits to SurvPRD's labels, as the paper would have them. The labels were "
    "chosen to agree with the covariates, so effects are overstated and have no valid limits.",
    (
        COMPONENT,
        Column("model", "text", "`weibull` or `cox`."),
        Column("parameter", "text", "`shape` or `scale`; for Cox, the term."),
        Column("estimate", "number", "The parameter; for Cox, the hazard ratio."),
        Column("status", "text", "Always `biased`."),
    ),
)

CORRECTED_ESTIMATES = Table(
    "corrected_estimates",
    "As `parametric_estimates`, for the true life: premature replacements are allowed for.",
    (
        COMPONENT,
        Column(
            "family",
            "text",
            "`weibull`, for all parts together; `weibull_regression`, for a part with mean "
            "covariates, which `corrected_hazard_ratios` goes with.",
        ),
        Column("parameter", "text", "`shape` or `scale`."),
        *ESTIMATE,
        STATUS,
        FAILURE_SHARE,
        SHARE_SOURCE,
    ),
)

CORRECTED_HAZARD_RATIOS = Table(
    "corrected_hazard_ratios",
    "How each covariate multiplies the hazard of true failure.",
    (
        COMPONENT,
        Column("term", "text", "A number, per unit; or `name=level`, against the first level."),
        Column("coef", "number", "The log hazard ratio."),
        Column("se", "number", "Its standard error."),
        Column("hazard_ratio", "number", "exp(coef)."),
        *LIMITS,
        Column("p_value", "number", "Chance of so large a coefficient if there were no effect."),
        Column(
            "status",
            "text",
            "`ok`; `assumed_share`; or `separation`, finite only through a weak prior.",
        ),
    ),
)

PREMATURE_WASTE = Table(
    "premature_waste",
    "What premature replacements threw away. It has no row while c is assumed.",
    (
        COMPONENT,
        Column(
            "quantity",
            "text",
            "`life`, what the sound parts had left, in the unit of the ages; or `cost`, each "
            "one's unused share of its life times the cost of a planned replacement.",
        ),
        Column("estimate", "number", "The estimate."),
        *LIMITS,
        Column("extrapolated", "flag", "Whether most parts would outlive the oldest observed."),
    ),
)

PREMATURE_SENSITIVITY = Table(
    "premature_sensitivity",
    "The corrected Weibull for all parts together, over a range of c. At c = 1 it is the raw fit.",
    (
        COMPONENT,
        FAILURE_SHARE,
        Column("used", "flag", "Whether this is the c of `corrected_estimates`."),
        Column(
            "status",
            "text",
            "`what_if` for any other c than the one used, whose status is as in "
            "`corrected_estimates`; with no numbers, `too_few_failures` or `no_finite_maximum`.",
        ),
        Column("shape", "number", "The Weibull shape."),
        Column("scale", "number", "The Weibull scale."),
        Column("b10", "number", "The age by which 10% have truly failed."),
        Column("b10_lower", "number", "Its lower 95% limit."),
        Column("b10_upper", "number", "Its upper 95% limit."),
    ),
)
