//! How near to the maximum a run of scoring must come. Distances are in standard errors.

#[derive(Clone, Copy)]
pub(super) struct StoppingRule {
    /// The distances from which one last step is enough.
    pub scoring_distance: f64,
    pub newton_distance: f64,
    pub iterations: usize,
    /// Whether the sums and K must be those of the point after that step.
    pub is_reported: bool,
    /// Gives up at once where the start is not identified, as when a resample has lost a level.
    pub is_refit: bool,
    /// Whether long steps lie between scoring's and Newton's, which takes fewer from a start that is near.
    pub uses_halley_steps: bool,
    /// A last step this short would change nothing that is reported.
    pub negligible: f64,
}

impl StoppingRule {
    pub const FIT: StoppingRule = StoppingRule {
        scoring_distance: 1e-7,
        newton_distance: 1e-7,
        iterations: 300,
        is_reported: true,
        is_refit: false,
        uses_halley_steps: false,
        negligible: 1e-11,
    };
    /// A last Newton step leaves about the square of its length.
    pub const REFIT: StoppingRule = StoppingRule {
        scoring_distance: 1e-6,
        newton_distance: 1e-3,
        iterations: 100,
        is_reported: false,
        is_refit: true,
        uses_halley_steps: true,
        ..StoppingRule::FIT
    };
    /// Near enough to rank one start against another.
    pub const ROUGH: StoppingRule = StoppingRule {
        scoring_distance: 0.1,
        newton_distance: 0.1,
        iterations: 8,
        is_reported: false,
        ..StoppingRule::FIT
    };

    /// For a surface whose second derivatives are too rough for a long last step.
    pub fn without_newton(self) -> StoppingRule {
        StoppingRule {
            newton_distance: self.scoring_distance,
            uses_halley_steps: false,
            ..self
        }
    }

    /// For a long table, whose standard errors are so small that this leaves as many digits.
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
