//! Coefficients with a flat prior, as a latent term. Integrating them out gives the restricted likelihood.
//!
//! An unknown is a coefficient's change from the value that it has among the model's parameters, and is
//! numbered by that parameter's position. A coefficient that is known, such as a reference level, is an
//! unknown whose prior is too narrow for it to move. The design is then the same whichever are known.

use super::dual::Dual;
use super::term::{DesignColumn, LatentTerm, Precision, TermCoordinates, TermRows};
use breg_likelihood::{Random, Slot, Undefined};
use breg_math::gamma::HALF_LOG_TWO_PI;
use nalgebra::DMatrixView;
use std::ops::Range;

/// The prior precision of a coefficient that is known. It swamps any information that the rows could have.
const CERTAIN: f64 = 1e150;

/// The coefficients that a restricted likelihood integrates out.
#[derive(Clone, Debug)]
pub struct FlatCoefficients {
    /// For each column of the design, the parameter that it stands for on each row.
    slots: Vec<Slot>,
    rows: usize,
    /// The effect of the first column. Those of the others follow it.
    first_effect: usize,
    /// The positions of the coefficients, in ascending order.
    positions: Vec<usize>,
    /// For each of the model's parameters, whether it is known.
    known: Vec<bool>,
}

impl FlatCoefficients {
    /// The coefficients that some `slots` stand for on these `rows`, in a model with this many `parameters`.
    pub fn new(slots: Vec<Slot>, rows: usize, first_effect: usize, parameters: usize) -> Self {
        let mut is_named = vec![false; parameters + 1];
        for slot in &slots {
            (0..rows).for_each(|row| is_named[slot.at(row)] = true);
        }
        FlatCoefficients {
            slots,
            rows,
            first_effect,
            positions: (0..parameters).filter(|&r| is_named[r]).collect(),
            known: vec![false; parameters],
        }
    }

    /// The same coefficients, with some of them `known`.
    pub(crate) fn with_known(&self, known: &[bool]) -> Self {
        FlatCoefficients {
            known: known.to_vec(),
            ..self.clone()
        }
    }
}

impl LatentTerm for FlatCoefficients {
    fn parameters(&self) -> Range<usize> {
        self.known.len()..self.known.len()
    }

    /// The last unknown stands for every reference level.
    fn unknowns(&self) -> usize {
        self.known.len() + 1
    }

    fn columns(&self) -> usize {
        self.slots.len()
    }

    fn design(&self, _rows: &TermRows) -> Vec<DesignColumn> {
        let column = |(k, slot): (usize, &Slot)| {
            let positions: Vec<u32> = (0..self.rows).map(|row| slot.at(row) as u32).collect();
            DesignColumn {
                effect: self.first_effect + k,
                unknowns: positions.clone(),
                basis: None,
                weights: None,
                centres: Some(positions),
            }
        };
        self.slots.iter().enumerate().map(column).collect()
    }

    fn integrated(&self) -> &[usize] {
        &self.positions
    }

    fn precision_pattern(&self) -> Vec<[u32; 2]> {
        (0..self.unknowns() as u32)
            .map(|unknown| [unknown; 2])
            .collect()
    }

    fn coordinates(
        &self,
        _held: &[bool],
        _at: &[f64],
        _scales: &[f64],
    ) -> Box<dyn TermCoordinates> {
        Box::new(self.clone())
    }

    /// A flat prior has no draws, so the coefficients keep their values.
    fn draw(&self, _at: &[f64], _root: DMatrixView<f64>, _random: &mut Random) -> Vec<f64> {
        vec![0.0; self.unknowns()]
    }
}

impl TermCoordinates for FlatCoefficients {
    fn root(&self, _coordinate: &dyn Fn(usize) -> Dual) -> Result<Vec<Dual>, Undefined> {
        let size = self.columns();
        Ok((0..size * size)
            .map(|k| Dual::constant(f64::from(k % (size + 1) == 0)))
            .collect())
    }

    fn precision(&self, _coordinate: &dyn Fn(usize) -> Dual) -> Result<Precision, Undefined> {
        let prior = |&is_known: &bool| match is_known {
            true => (Dual::constant(CERTAIN), Dual::constant(0.5 * CERTAIN.ln())),
            false => (Dual::default(), Dual::constant(HALF_LOG_TWO_PI)),
        };
        let (entries, log_normalisers) = self.known.iter().chain(&[true]).map(prior).unzip();
        Ok(Precision {
            entries,
            log_normalisers,
        })
    }
}
