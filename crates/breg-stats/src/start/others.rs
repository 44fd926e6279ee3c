//! Start values for the predictors after the first, given the mean.

use super::Starter;
use super::explore::Explorer;
use super::least_squares::Target;
use crate::predictor::pair;

/// The starts tried with constant predictors, where these have nonlinear parameters.
const VARIANTS: usize = 6;
/// The shares of the way from a constant to a fitted curve, which may itself leave the range.
const SHARES: [f64; 5] = [1.0, 0.7, 0.4, 0.2, 0.05];

impl Starter<'_> {
    /// Best first. `constants` are rough values of the family's parameters. Only the best mean gets a search.
    pub(super) fn with_other_predictors(
        &mut self,
        mean: &[f64],
        constants: &[f64],
        is_best: bool,
    ) -> Vec<Vec<f64>> {
        let is_nonlinear = !self.nonlinear(|a| a > 0).is_empty();
        let variants = if !is_nonlinear {
            1
        } else if is_best {
            VARIANTS
        } else {
            2
        };
        let flat: Vec<Vec<f64>> = (0..variants)
            .map(|variant| self.flat(mean.to_vec(), constants, variant))
            .collect();
        let mut curved = Vec::new();
        if let Some(mut base) = (is_nonlinear && is_best)
            .then(|| self.likeliest(flat.clone()))
            .flatten()
        {
            for a in 1..self.block.regression.links.len() {
                let found = self.curved(a, &base, constants);
                base = found.first().unwrap_or(&base).clone();
                curved.splice(0..0, found);
            }
        }
        [curved, flat].concat()
    }

    fn aim_at_constant(&mut self, a: usize, constants: &[f64]) {
        let link = self.block.regression.links[a];
        let constant = if link.is_for_proportions() {
            constants[a].min(0.99)
        } else {
            constants[a]
        };
        self.aim(a, Target::Constant(link.apply(constant)));
    }

    /// Variant 0 keeps the nonlinear parameters typical, variant 1 fits them too, and the rest draw them.
    fn flat(&mut self, mut at: Vec<f64>, constants: &[f64], variant: usize) -> Vec<f64> {
        for a in 1..self.block.regression.links.len() {
            self.aim_at_constant(a, constants);
            let nonlinear = self.nonlinear(|other| other == a);
            for attempt in 0..if nonlinear.is_empty() { 1 } else { 50 } {
                for (hint, positions) in nonlinear.iter().filter(|_| variant > 1 || attempt > 0) {
                    let value = hint.scale.draw(&mut self.random);
                    positions.iter().for_each(|&r| at[r] = value);
                }
                let descends = variant == 1 && !nonlinear.is_empty();
                let fitted = if descends {
                    self.solver.descend(&mut at, 60)
                } else {
                    self.solver.project(&mut at)
                };
                if fitted.is_ok() {
                    break;
                }
            }
        }
        at
    }

    /// Searches predictor `a`'s curve against what one step of scoring from `base` would make it on each row.
    /// Beside a constant, its nonlinear parameters would have no effect, and so no direction to climb in.
    fn curved(&mut self, a: usize, base: &[f64], constants: &[f64]) -> Vec<Vec<f64>> {
        let nonlinear = self.nonlinear(|other| other == a);
        let Some(targets) = (!nonlinear.is_empty())
            .then(|| self.working_responses(a, base))
            .flatten()
        else {
            return Vec::new();
        };
        self.aim(a, Target::Rows(targets));
        let Self {
            solver,
            random,
            observer,
            ..
        } = self;
        let curves = Explorer {
            solver,
            nonlinear: &nonlinear,
            random,
            preferred: &[],
            observer: *observer,
        }
        .explore(base);
        self.aim_at_constant(a, constants);
        let in_range = |curve: Vec<f64>| {
            let mut flat = curve.clone();
            self.solver.project(&mut flat).ok()?;
            let blend = |share: f64| {
                curve
                    .iter()
                    .zip(&flat)
                    .map(|(own, flat)| flat + share * (own - flat))
                    .collect()
            };
            self.likeliest(SHARES.map(blend).into())
        };
        curves.into_iter().filter_map(in_range).collect()
    }

    /// Each with its weight.
    fn working_responses(&mut self, a: usize, at: &[f64]) -> Option<Vec<(f64, f64)>> {
        let mut targets = Vec::new();
        for rows in &self.solver.engine.rows().0 {
            self.block.weigh(self.sample, at, rows.clone()).ok()?;
            let (terms, predictor) = (&self.block.terms, self.block.predictor(a));
            targets.extend(
                (0..rows.len()).map(|i| match terms.information[pair(a, a)][i] {
                    weight if weight > 0.0 => (predictor[i] + terms.score[a][i] / weight, weight),
                    _ => (predictor[i], 0.0),
                }),
            );
        }
        Some(targets)
    }

    /// `None` if the likelihood is undefined at them all.
    fn likeliest(&mut self, candidates: Vec<Vec<f64>>) -> Option<Vec<f64>> {
        let judged = candidates.into_iter().filter_map(|at| {
            let blocks = self.solver.engine.rows().0.iter();
            let loglik: Option<f64> = blocks
                .map(|rows| self.block.weigh(self.sample, &at, rows.clone()).ok())
                .sum();
            Some((loglik?, at))
        });
        judged.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, at)| at)
    }
}
