//! How near to the maximum a run of scoring must come. Distances are in standard errors.

#[derive(Clone, Copy)]
pub(super) struct Goal {
    /// The distances from which one last step is enough.
    pub scoring_distance: f64,
    pub newton_distance: f64,
    pub iterations: usize,
    /// Whether the sums and K must be those of the point after that step.
    pub is_reported: bool,
    /// Gives up at once where the start is not identified, as when a resample has lost a level.
    pub is_refit: bool,
    /// Whether long steps lie between scoring's and Newton's, which takes fewer from a start that is near.
    pub blends: bool,
    /// A last step this short would change nothing that is reported.
    pub negligible: f64,
}

impl Goal {
    pub const FIT: Goal = Goal {
        scoring_distance: 1e-7,
        newton_distance: 1e-7,
        iterations: 300,
        is_reported: true,
        is_refit: false,
        blends: false,
        negligible: 1e-11,
    };
    /// A last Newton step leaves about the square of its length.
    pub const REFIT: Goal = Goal {
        scoring_distance: 1e-6,
        newton_distance: 1e-3,
        iterations: 100,
        is_reported: false,
        is_refit: true,
        blends: true,
        ..Goal::FIT
    };
    /// Near enough to rank one start against another.
    pub const SKETCH: Goal = Goal {
        scoring_distance: 0.1,
        newton_distance: 0.1,
        iterations: 8,
        is_reported: false,
        ..Goal::FIT
    };

    /// For a surface whose second derivatives are too rough for a long last step.
    pub fn without_newton(self) -> Goal {
        Goal {
            newton_distance: self.scoring_distance,
            blends: false,
            ..self
        }
    }

    /// For a long table, whose standard errors are so small that this leaves as many digits.
    pub fn on_many_rows(self) -> Goal {
        Goal {
            negligible: 100.0 * self.negligible,
            ..self
        }
    }

    pub fn within(self, iterations: usize) -> Goal {
        Goal { iterations, ..self }
    }
}
