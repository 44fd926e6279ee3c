//! The structure and the start values of a reparameterised model, which a global search needs. Both
//! are obtained from those of the original model.

use super::map::Map;
use breg_likelihood::structure::{Hint, Role, Scale, Structure};
use breg_likelihood::{Freedom, Initialiser, Observer, Undefined};
use std::sync::Arc;

pub(super) struct RewrittenStructure<'a> {
    pub own: &'a dyn Structure,
    map: Arc<Map<'a>>,
    hints: Vec<Hint>,
}

impl<'a> RewrittenStructure<'a> {
    pub fn new(own: &'a dyn Structure, map: Arc<Map<'a>>) -> Self {
        let mut hints = own.hints().to_vec();
        // The formula says nothing of a function that stands in a pivot's place.
        for hint in &mut hints {
            if map
                .pivots
                .iter()
                .any(|pivot| hint.positions.contains(pivot))
            {
                hint.role = Role::Linear;
                hint.scale = Scale::UNIT;
                hint.moves_kink = false;
            }
        }
        RewrittenStructure { own, map, hints }
    }
}

impl Structure for RewrittenStructure<'_> {
    fn hints(&self) -> &[Hint] {
        &self.hints
    }

    fn kinks(&self, position: usize, at: &[f64]) -> Vec<f64> {
        self.map.solve(at).map_or(Vec::new(), |solution| {
            self.own.kinks(position, &solution.at)
        })
    }

    fn rounding(&self, predictor: usize, row: usize, at: &[f64]) -> f64 {
        self.map.solve(at).map_or(0.0, |solution| {
            self.own.rounding(predictor, row, &solution.at)
        })
    }
}

pub(super) struct RewrittenInitialiser<'g> {
    pub own: Box<dyn Initialiser + 'g>,
    pub map: &'g Map<'g>,
}

impl Initialiser for RewrittenInitialiser<'_> {
    fn is_partial(&self) -> bool {
        self.own.is_partial()
    }

    fn knows_whole_model(&self) -> bool {
        self.own.knows_whole_model()
    }

    /// The model's own starts, with each function then put at its fixed value.
    fn starts(
        &mut self,
        fixed: &[Option<f64>],
        _: &[Option<f64>],
        observer: &dyn Observer,
    ) -> Vec<Vec<f64>> {
        let mut own_fixed = fixed.to_vec();
        for &pivot in &self.map.pivots {
            own_fixed[pivot] = None;
        }
        let rewritten = |start: Vec<f64>| {
            let values = self.map.forward(&start).0.into_iter().zip(fixed);
            values
                .map(|(value, fixed)| fixed.unwrap_or(value))
                .collect()
        };
        self.own
            .starts(&own_fixed, &[], observer)
            .into_iter()
            .map(rewritten)
            .collect()
    }

    fn set_target(&mut self, at: &[f64]) -> Result<(), Undefined> {
        self.own.set_target(&self.map.solve(at)?.at)
    }

    fn match_target(
        &mut self,
        at: &mut [f64],
        held: &[bool],
        freedom: Freedom,
    ) -> Result<f64, Undefined> {
        let mut own = self.map.solve(at)?.at;
        self.own.match_target(&mut own, held, freedom)?;
        for (r, value) in self.map.forward(&own).0.into_iter().enumerate() {
            if !held[r] {
                at[r] = value;
            }
        }
        // Restoring a held function has moved its pivot again, so the mismatch is measured once
        // more.
        self.own
            .match_target(&mut self.map.solve(at)?.at, held, Freedom::Nothing)
    }

    fn rounding_error(&mut self, at: &[f64]) -> f64 {
        self.map
            .solve(at)
            .map_or(0.0, |solution| self.own.rounding_error(&solution.at))
    }

    fn is_degenerate(&mut self, at: &[f64]) -> bool {
        self.map
            .solve(at)
            .is_ok_and(|solution| self.own.is_degenerate(&solution.at))
    }
}
