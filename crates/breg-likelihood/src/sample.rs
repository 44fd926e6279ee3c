//! Responses and case weights.

use crate::Random;
use breg_math::elementary::{log, log1p};
use breg_math::{BLOCK, Column, LANES, groups, vectorised};
use rayon::prelude::*;

/// One response. A proportion carries its logarithms, which survive where it rounds to 0 or 1.
#[derive(Clone, Copy, Debug)]
pub struct Observation {
    #[doc(hidden)]
    pub value: f64,
    /// NaN until a [`Sample`] computes them.
    #[doc(hidden)]
    pub log: f64,
    #[doc(hidden)]
    pub log_complement: f64,
}

impl From<f64> for Observation {
    fn from(value: f64) -> Self {
        Self {
            value,
            log: f64::NAN,
            log_complement: f64::NAN,
        }
    }
}

impl Observation {
    #[doc(hidden)]
    pub fn from_logs(log: f64, log_complement: f64) -> Self {
        Self {
            value: log.exp(),
            log,
            log_complement,
        }
    }

    #[doc(hidden)]
    pub fn with_logs(self) -> Self {
        Self {
            log: self.value.ln(),
            log_complement: (-self.value).ln_1p(),
            ..self
        }
    }

    #[doc(hidden)]
    pub fn is_interior(self) -> bool {
        self.log.is_finite() && self.log_complement.is_finite()
    }
}

/// The responses of all rows, with log y and log(1 − y) for the families that need them.
#[derive(Clone, Debug, Default)]
pub struct Sample {
    pub values: Vec<f64>,
    pub logs: Vec<f64>,
    pub log_complements: Vec<f64>,
    /// A row of weight 0 counts for nothing, and its predictors may be undefined.
    pub weights: Option<Vec<f64>>,
    /// With random effects, how often a resample holds each cluster of rows.
    pub repeats: Option<Vec<f64>>,
}

/// Overwrites a sample with a new random one, in the same memory.
pub type Sampler<'a> = Box<dyn Fn(&mut Sample, &mut Random) + Sync + 'a>;

/// Rows for one task, when a long sample is prepared in parallel.
const TASK_ROWS: usize = 256 * BLOCK;

impl Sample {
    pub fn new(values: Vec<f64>, weights: Option<Vec<f64>>) -> Sample {
        let mut logs = vec![0.0; values.len()];
        let mut log_complements = vec![0.0; values.len()];
        if values.len() <= TASK_ROWS {
            take_logs(&values, &mut logs, &mut log_complements, false);
        } else {
            let tasks = (
                values.par_chunks(TASK_ROWS),
                logs.par_chunks_mut(TASK_ROWS),
                log_complements.par_chunks_mut(TASK_ROWS),
            );
            tasks
                .into_par_iter()
                .for_each(|(values, logs, complements)| {
                    take_logs(values, logs, complements, false)
                });
        }
        Sample {
            values,
            logs,
            log_complements,
            weights,
            repeats: None,
        }
    }

    /// A sample of zeros, into which others can be [interleaved](Self::interleave).
    pub fn blank(rows: usize) -> Sample {
        Sample {
            values: vec![0.0; rows],
            logs: vec![0.0; rows],
            log_complements: vec![0.0; rows],
            weights: None,
            repeats: None,
        }
    }

    /// Copies `other` into one `lane`, so that its row i becomes row `i × LANES + lane` here.
    pub fn interleave(&mut self, lane: usize, other: &Sample) {
        let copy = |target: &mut [f64], source: &[f64]| {
            for (vector, &value) in target.as_chunks_mut::<LANES>().0.iter_mut().zip(source) {
                vector[lane] = value;
            }
        };
        copy(&mut self.values, &other.values);
        copy(&mut self.logs, &other.logs);
        copy(&mut self.log_complements, &other.log_complements);
        match (&mut self.weights, &other.weights) {
            (own, Some(weights)) => copy(
                own.get_or_insert_with(|| vec![1.0; self.values.len()]),
                weights,
            ),
            (Some(own), None) => own
                .iter_mut()
                .skip(lane)
                .step_by(LANES)
                .for_each(|weight| *weight = 1.0),
            (None, None) => {}
        }
    }

    /// Overwrites this sample with these `rows` of `other`, in the same memory.
    pub fn copy_in_order(&mut self, other: &Sample, rows: impl Iterator<Item = usize> + Clone) {
        let copy = |target: &mut Vec<f64>, source: &[f64]| {
            target.clear();
            target.extend(rows.clone().map(|row| source[row]));
        };
        copy(&mut self.values, &other.values);
        copy(&mut self.logs, &other.logs);
        copy(&mut self.log_complements, &other.log_complements);
        match &other.weights {
            Some(weights) => copy(self.weights.get_or_insert_default(), weights),
            None => self.weights = None,
        }
        self.repeats.clone_from(&other.repeats);
    }

    /// The same responses with other weights: for the rows, or with random effects for their clusters.
    pub fn reweighted(&self, weights: Option<Vec<f64>>, repeats: Option<Vec<f64>>) -> Sample {
        Sample {
            weights,
            repeats,
            ..self.clone()
        }
    }

    pub fn values(&self) -> &[f64] {
        &self.values
    }

    pub fn weight(&self, row: usize) -> f64 {
        self.weights.as_ref().map_or(1.0, |weights| weights[row])
    }

    pub fn total_weight(&self) -> f64 {
        self.weights
            .as_ref()
            .map_or(self.values.len() as f64, |weights| weights.iter().sum())
    }

    pub fn get(&self, row: usize) -> Observation {
        Observation {
            value: self.values[row],
            log: self.logs[row],
            log_complement: self.log_complements[row],
        }
    }

    /// Overwrites this sample with an unweighted one of these observations, in the same memory.
    pub fn refill(&mut self, observations: impl ExactSizeIterator<Item = Observation>) {
        let Sample {
            values,
            logs,
            log_complements,
            weights,
            repeats,
        } = self;
        for column in [&mut *values, logs, log_complements] {
            column.resize(observations.len(), 0.0);
        }
        let targets = values.iter_mut().zip(&mut *logs).zip(&mut *log_complements);
        for (((value, log), log_complement), observation) in targets.zip(observations) {
            *value = observation.value;
            *log = observation.log;
            *log_complement = observation.log_complement;
        }
        take_logs(values, logs, log_complements, true);
        *weights = None;
        *repeats = None;
    }
}

vectorised! {
    /// Computes log y and log(1 − y). With `keep_known`, it replaces only those that are NaN.
    fn take_logs<V>(values: &[f64], logs: &mut [f64], complements: &mut [f64], keep_known: bool) {
        let mut y = Column::ZERO;
        let mut log_y = Column::ZERO;
        let mut log_complement = Column::ZERO;
        let blocks = values
            .chunks(BLOCK)
            .zip(logs.chunks_mut(BLOCK))
            .zip(complements.chunks_mut(BLOCK));
        for ((values, logs), complements) in blocks {
            // Both logarithms of the padding are finite.
            y.copy_padded(values, 0.5);
            for group in 0..groups(values.len()) {
                log_y.store(group, log::<V>(y.load(group)));
                log_complement.store(group, log1p(-y.load::<V>(group)));
            }
            for (targets, computed) in [(logs, &log_y), (complements, &log_complement)] {
                for (target, &value) in targets.iter_mut().zip(computed.iter()) {
                    let is_kept = keep_known && !target.is_nan();
                    *target = if is_kept { *target } else { value };
                }
            }
        }
    }
}
