//! A regression's [`Initialiser`], which does its work by least squares on the predictors.

use super::dispersion::DispersionStarter;
use super::least_squares::LeastSquares;
use super::mean::means;
use super::targets::Target;
use crate::regression::engine::Engine;
use breg_likelihood::structure::Structure;
use breg_likelihood::{Freedom, Initialiser, Observer, Purpose, Sample, Seed, Undefined, pair};

/// The most steps of least squares when every parameter moves to match a target.
const TRIALS: usize = 12;
/// Rounding is judged on this many rows.
const ROUNDED_ROWS: usize = 12;
/// A rounding error of more than this many standard errors would show in a likelihood ratio or an interval.
const TOLERABLE_ROUNDING: f64 = 2e-6;
/// A relative rounding error that any formula may have.
const ORDINARY_ROUNDING: f64 = 1e3 * f64::EPSILON;
/// A row with this many times the median information is being fitted on its own, which makes the fit
/// degenerate.
const DOMINANT_ROW: f64 = 1e6;
/// A squared ratio of signal to noise above this means that the curve interpolates the rows.
const EXACT_FIT: f64 = 1e11;

/// Finds start values, and matches targets, by least squares on one predictor at a time.
pub(in crate::regression) struct CurveInitialiser<'a> {
    solver: LeastSquares<'a>,
    structure: &'a dyn Structure,
    /// For each predictor, the values that [`Initialiser::match_target`] aims for.
    targets: Vec<Vec<Target>>,
}

impl<'a> CurveInitialiser<'a> {
    pub fn new(engine: Engine<'a>, sample: &'a Sample, structure: &'a dyn Structure) -> Self {
        CurveInitialiser {
            solver: LeastSquares::new(engine, sample, structure.hints()),
            structure,
            targets: Vec::new(),
        }
    }

    /// For each predictor, its value and its information on each row.
    fn predictors(&mut self, at: &[f64]) -> Result<Vec<Vec<Target>>, Undefined> {
        if !self.solver.region().contains(at) {
            return Err(Undefined);
        }
        let sample = self.solver.sample;
        let mut predictors = vec![Vec::new(); self.solver.engine.regression.links.len()];
        self.solver.engine.visit(|block, rows| {
            block.weigh(sample, at, rows.clone())?;
            for (a, targets) in predictors.iter_mut().enumerate() {
                targets.extend((0..rows.len()).map(|i| Target {
                    value: block.predictor(a)[i],
                    weight: block.terms.information[pair(a, a)][i].max(0.0),
                }));
            }
            Ok(())
        })?;
        Ok(predictors)
    }
}

impl Initialiser for CurveInitialiser<'_> {
    fn is_partial(&self) -> bool {
        self.solver.engine.rows().count() < self.solver.engine.regression.layout.rows
    }

    fn starts(
        &mut self,
        fixed: &[Option<f64>],
        preferred: &[Option<f64>],
        observer: &dyn Observer,
    ) -> Vec<Vec<f64>> {
        let solver = &mut self.solver;
        solver.passes = 0;
        let mut typical = vec![0.0; fixed.len()];
        for hint in solver.hints {
            for r in hint.positions.clone() {
                typical[r] = fixed[r].unwrap_or_else(|| hint.typical());
                solver.fixed[r] = fixed[r].is_some();
            }
        }
        let mut random = Seed::default().stream(Purpose::Starts, 0);
        let mut starts = Vec::new();
        for mean in means(solver, typical, preferred, &mut random, observer) {
            let mut dispersion = DispersionStarter::new(solver, mean, &mut random, observer);
            // Only the best mean gets a search.
            let is_best = starts.is_empty();
            starts.extend(if is_best {
                dispersion.searched_starts()
            } else {
                dispersion.flat_starts()
            });
        }
        starts
    }

    fn set_target(&mut self, at: &[f64]) -> Result<(), Undefined> {
        self.targets = self.predictors(at)?;
        Ok(())
    }

    fn match_target(
        &mut self,
        at: &mut [f64],
        held: &[bool],
        freedom: Freedom,
    ) -> Result<f64, Undefined> {
        self.solver.fixed.copy_from_slice(held);
        let mut squares = 0.0;
        for (a, targets) in self.targets.iter().enumerate() {
            // A predictor at an infinite limit of its family stays there, and has no distance to measure.
            if targets.iter().all(|target| target.value.is_infinite()) {
                continue;
            }
            self.solver.set_targets(a, targets.iter().copied());
            squares += match freedom {
                Freedom::Nothing => self.solver.evaluate(at),
                Freedom::Linear => self.solver.project_and_evaluate(at),
                Freedom::All => self.solver.minimise(at, TRIALS),
            }?;
        }
        Ok(squares.sqrt())
    }

    fn rounding_error(&mut self, at: &[f64]) -> f64 {
        let Ok(predictors) = self.predictors(at) else {
            return 0.0;
        };
        let rows = self.solver.engine.rows();
        let stride = rows.count().div_ceil(ROUNDED_ROWS);
        let mut rounding_error = 0.0;
        let mut ordinary = 0.0;
        for (a, targets) in predictors.iter().enumerate() {
            for (row, target) in rows.each().zip(targets).step_by(stride) {
                rounding_error += target.weight * self.structure.rounding(a, row, at).powi(2);
                ordinary += target.weight * (ORDINARY_ROUNDING * target.value).powi(2);
            }
        }
        (rounding_error / ordinary.max(TOLERABLE_ROUNDING.powi(2) / stride as f64)).sqrt()
    }

    fn is_degenerate(&mut self, at: &[f64]) -> bool {
        let Ok(predictors) = self.predictors(at) else {
            return false;
        };
        let means = &predictors[0];
        let mut weights: Vec<f64> = means.iter().map(|mean| mean.weight).collect();
        weights.sort_by(f64::total_cmp);
        let largest = weights[weights.len() - 1];
        let median = weights[weights.len() / 2];
        let signal = means.iter().map(|mean| mean.value.powi(2)).sum::<f64>() / means.len() as f64;
        largest > DOMINANT_ROW * median || largest * signal > EXACT_FIT
    }
}
