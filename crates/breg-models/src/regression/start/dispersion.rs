//! Start values for the predictors after the first, given the mean. They are all called the dispersion here,
//! though they may also be a shape or a probability of zero.

use super::global_search::GlobalSearch;
use super::least_squares::LeastSquares;
use super::mean::Mean;
use super::targets::Target;
use breg_families::PerParameter;
use breg_likelihood::{Observer, Random, pair};

/// The shares of the way from a constant to a fitted curve that are tried, since the whole curve may leave
/// the range.
const SHARES: [f64; 5] = [1.0, 0.7, 0.4, 0.2, 0.05];
/// The draws that are tried where a predictor is undefined at typical values.
const ATTEMPTS: usize = 50;
/// The most steps of least squares in fitting a predictor to a constant.
const TRIALS: usize = 60;

/// What becomes of the nonlinear parameters of a predictor that is made constant.
#[derive(Clone, Copy, PartialEq)]
enum Shape {
    /// They keep their typical values.
    Typical,
    /// They are fitted too.
    Fitted,
}

/// Completes one start for the mean with values for the other predictors.
pub(super) struct DispersionStarter<'s, 'a> {
    solver: &'s mut LeastSquares<'a>,
    random: &'s mut Random,
    observer: &'s dyn Observer,
    mean: Vec<f64>,
    /// Rough values of the family's parameters.
    constants: PerParameter,
}

impl<'s, 'a> DispersionStarter<'s, 'a> {
    pub fn new(
        solver: &'s mut LeastSquares<'a>,
        mean: Mean,
        random: &'s mut Random,
        observer: &'s dyn Observer,
    ) -> Self {
        DispersionStarter {
            constants: solver.engine.regression.family.start(&mean.rows),
            mean: mean.at,
            solver,
            random,
            observer,
        }
    }

    fn predictors(&self) -> std::ops::Range<usize> {
        1..self.solver.engine.regression.links.len()
    }

    fn is_linear(&self) -> bool {
        self.predictors()
            .all(|a| self.solver.nonlinear(a).is_empty())
    }

    /// Starts at which these predictors are as nearly constant as they can be.
    pub fn flat_starts(&mut self) -> Vec<Vec<f64>> {
        let mut starts = vec![self.flat(Shape::Typical)];
        if !self.is_linear() {
            starts.push(self.flat(Shape::Fitted));
        }
        starts
    }

    /// The starts that a global search of these predictors finds, followed by the flat starts.
    pub fn searched_starts(&mut self) -> Vec<Vec<f64>> {
        let mut starts = self.flat_starts();
        if self.is_linear() {
            return starts;
        }
        let Some(mut base) = self.likeliest(starts.clone()) else {
            return starts;
        };
        for a in self.predictors() {
            let found = self.curves(a, &base);
            if let Some(best) = found.first() {
                base.clone_from(best);
            }
            starts.splice(0..0, found);
        }
        starts
    }

    fn set_constant_target(&mut self, a: usize) {
        let link = self.solver.engine.regression.links[a];
        let constant = self.constants[a];
        let constant = if link.is_for_proportions() {
            constant.min(0.99)
        } else {
            constant
        };
        self.solver.set_constant_target(a, link.apply(constant));
    }

    fn flat(&mut self, shape: Shape) -> Vec<f64> {
        let mut at = self.mean.clone();
        for a in self.predictors() {
            self.set_constant_target(a);
            let nonlinear = self.solver.nonlinear(a);
            for _ in 0..ATTEMPTS {
                let fitted = match shape {
                    Shape::Typical => self.solver.project(&mut at),
                    Shape::Fitted => self.solver.minimise(&mut at, TRIALS),
                };
                if fitted.is_ok() || nonlinear.is_empty() {
                    break;
                }
                for parameter in &nonlinear {
                    parameter.set(&mut at, parameter.hint.draw(self.random));
                }
            }
        }
        at
    }

    /// Fits predictor `a` to its working responses at `base`, by a global search. Starting from a constant
    /// instead, its nonlinear parameters would have no gradient to follow.
    fn curves(&mut self, a: usize, base: &[f64]) -> Vec<Vec<f64>> {
        let nonlinear = self.solver.nonlinear(a);
        if nonlinear.is_empty() {
            return Vec::new();
        }
        let Some(targets) = self.working_responses(a, base) else {
            return Vec::new();
        };
        self.solver.set_targets(a, targets);
        let mut search = GlobalSearch {
            solver: self.solver,
            nonlinear: &nonlinear,
            random: self.random,
            preferred: &[],
            observer: self.observer,
        };
        let curves = search.run(base);

        self.set_constant_target(a);
        let likeliest_share = |curve: Vec<f64>| {
            let mut flat = curve.clone();
            self.solver.project(&mut flat).ok()?;
            let blend = |share: f64| {
                let pairs = curve.iter().zip(&flat);
                let blended = pairs.map(|(own, flat)| flat + share * (own - flat));
                self.solver.admitted(blended.collect())
            };
            let blends = SHARES.map(blend);
            self.likeliest(blends.into())
        };
        curves.into_iter().filter_map(likeliest_share).collect()
    }

    /// The working responses η + u/I of iteratively reweighted least squares, with the weights I.
    fn working_responses(&mut self, a: usize, at: &[f64]) -> Option<Vec<Target>> {
        let sample = self.solver.sample;
        let mut targets = Vec::new();
        let visited = self.solver.engine.visit(|block, rows| {
            block.weigh(sample, at, rows.clone())?;
            for i in 0..rows.len() {
                let weight = block.terms.information[pair(a, a)][i].max(0.0);
                let step = if weight > 0.0 {
                    block.terms.score[a][i] / weight
                } else {
                    0.0
                };
                targets.push(Target {
                    value: block.predictor(a)[i] + step,
                    weight,
                });
            }
            Ok(())
        });
        visited.ok().map(|()| targets)
    }

    /// The candidate with the highest likelihood, or `None` if it is undefined at them all.
    fn likeliest(&mut self, candidates: Vec<Vec<f64>>) -> Option<Vec<f64>> {
        let sample = self.solver.sample;
        let with_loglik = |at: Vec<f64>| {
            let mut loglik = 0.0;
            let visited = self.solver.engine.visit(|block, rows| {
                loglik += block.weigh(sample, &at, rows)?;
                Ok(())
            });
            visited.ok().map(|()| (loglik, at))
        };
        let judged = candidates.into_iter().filter_map(with_loglik);
        judged.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, at)| at)
    }
}
