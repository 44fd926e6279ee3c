//! When a run of Fisher scoring stops. Distances to the maximum are in standard errors.

/// The criteria of convergence for one kind of fit.
#[derive(Clone, Copy)]
pub(super) struct StoppingRule {
    /// Within this distance, one last scoring step is enough.
    pub scoring_distance: f64,
    /// Within this distance, one last Newton step is enough.
    pub newton_distance: f64,
    /// The most steps that a run may take.
    pub iterations: usize,
    /// Whether the log-likelihood and K must be evaluated again after the last step, because they are
    /// reported.
    pub is_reported: bool,
    /// Whether to fail at once if K is singular at the start, as it is when a resample has lost a level.
    pub is_refit: bool,
    /// Whether long steps lie between scoring's and Newton's, which takes fewer steps from a start that is
    /// near.
    pub uses_halley_steps: bool,
    /// A last step shorter than this is skipped, because it would change nothing that is reported.
    pub negligible: f64,
}

impl StoppingRule {
    /// For a fit whose estimates and standard errors are reported.
    pub const FIT: StoppingRule = StoppingRule {
        scoring_distance: 1e-7,
        newton_distance: 1e-7,
        iterations: 300,
        is_reported: true,
        is_refit: false,
        uses_halley_steps: false,
        negligible: 1e-11,
    };
    /// For the refits of a bootstrap. Newton's method converges quadratically, so a last step of 0.001 leaves
    /// an error of about 1e-6.
    pub const REFIT: StoppingRule = StoppingRule {
        scoring_distance: 1e-6,
        newton_distance: 1e-3,
        iterations: 100,
        is_reported: false,
        is_refit: true,
        uses_halley_steps: true,
        ..StoppingRule::FIT
    };
    /// For a fit that only has to rank one start against another.
    pub const ROUGH: StoppingRule = StoppingRule {
        scoring_distance: 0.1,
        newton_distance: 0.1,
        iterations: 8,
        is_reported: false,
        ..StoppingRule::FIT
    };

    /// The rule for an objective whose second derivatives are too inexact for a long last step.
    pub fn without_newton(self) -> StoppingRule {
        StoppingRule {
            newton_distance: self.scoring_distance,
            uses_halley_steps: false,
            ..self
        }
    }

    /// The rule for a long table. Its standard errors are so small that a larger negligible step leaves as
    /// many correct digits.
    pub fn for_long_table(self) -> StoppingRule {
        StoppingRule {
            negligible: 100.0 * self.negligible,
            ..self
        }
    }

    pub fn with_iterations(self, iterations: usize) -> StoppingRule {
        StoppingRule { iterations, ..self }
    }
}
