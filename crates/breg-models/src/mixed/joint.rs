//! The joint log-density of one part, h(z) = Σ l − ½ zᵀz, for the effects b = L z.

use super::arrangement::Part;
use super::columns::{congruent, gather, scatter, transform};
use super::rows::{Curvature, Rows};
use super::sparse::Factor;
use crate::Regression;
use crate::regression::blocks;
use breg_likelihood::{Sample, pair};
use breg_math::Column;
use nalgebra::DMatrix;
use std::ops::Range;

/// The parameters, and the responses in the sorted order.
pub(super) struct Setting<'s> {
    pub sample: &'s Sample,
    pub at: &'s [f64],
    /// L
    pub root: DMatrix<f64>,
    pub transposed: DMatrix<f64>,
}

impl<'s> Setting<'s> {
    pub fn new(sample: &'s Sample, at: &'s [f64], root: DMatrix<f64>) -> Self {
        Setting {
            sample,
            at,
            transposed: root.transpose(),
            root,
        }
    }
}

/// Room for the values of one block.
pub(super) struct Workspace {
    /// z and l_j, by effect.
    pub standard: Vec<Column>,
    pub scores: Vec<Column>,
    /// W, by pairs.
    pub information: Vec<Column>,
    /// Scratch: by effect, by pairs and for a whole square.
    pub vector: Vec<Column>,
    pub triangle: Vec<Column>,
    pub square: Vec<Column>,
}

pub(super) struct Joint<'a> {
    pub part: &'a Part,
    pub rows: Rows<'a>,
    pub workspace: Workspace,
    pub z: Vec<f64>,
    /// h, by cluster. It is −∞ where the model is undefined.
    pub log_densities: Vec<f64>,
    /// ∇h
    pub slopes: Vec<f64>,
    /// Σ LᵀWL on the pattern, so that H = −h″ is the identity plus these.
    pub entries: Vec<f64>,
    pub factor: Factor,
}

impl<'a> Joint<'a> {
    pub fn new(part: &'a Part, regression: Regression<'a>) -> Self {
        let effects = part.indices.len();
        Joint {
            part,
            rows: Rows::new(regression),
            workspace: Workspace {
                standard: Column::zeros(effects),
                scores: Column::zeros(effects),
                information: Column::zeros(pair(0, effects)),
                vector: Column::zeros(effects),
                triangle: Column::zeros(pair(0, effects)),
                square: Column::zeros(effects * effects),
            },
            z: vec![0.0; part.unknowns.len()],
            log_densities: vec![0.0; part.clusters.len()],
            slopes: vec![0.0; part.unknowns.len()],
            entries: part.pattern.zeros(),
            factor: Factor::new(&part.pattern),
        }
    }

    /// The part's blocks, by their rows within it.
    pub fn blocks(&self) -> impl Iterator<Item = Range<usize>> + use<> {
        blocks(0..self.part.rows.len())
    }

    /// Takes a block to the family's parameters.
    pub fn predict(&mut self, setting: &Setting, rows: &Range<usize>) {
        let workspace = &mut self.workspace;
        for (column, indices) in workspace.standard.iter_mut().zip(&self.part.indices) {
            gather(column, &self.z, &indices[rows.clone()]);
        }
        transform(
            &setting.root,
            &workspace.standard,
            &mut workspace.vector,
            rows.len(),
        );
        let first = self.part.rows.start;
        self.rows.predict(
            setting.at,
            &workspace.vector,
            first + rows.start..first + rows.end,
        );
    }

    /// Takes a block on to the family's terms, and to the scores of its effects.
    pub fn load(
        &mut self,
        setting: &Setting,
        rows: &Range<usize>,
        curvature: Curvature,
        with_thirds: bool,
    ) {
        self.predict(setting, rows);
        self.rows.weigh(setting.sample, curvature, with_thirds);
        self.rows.effect_scores(&mut self.workspace.scores);
    }

    /// Sets the heights and slopes at z. `visit` sees each block once it is loaded.
    pub fn measure_with(
        &mut self,
        setting: &Setting,
        curvature: Curvature,
        mut visit: impl FnMut(&mut Self, &Range<usize>),
    ) {
        let part = self.part;
        self.log_densities.fill(0.0);
        for ((slope, z), unknown) in self.slopes.iter_mut().zip(&self.z).zip(&part.unknowns) {
            *slope = -z;
            self.log_densities[unknown.cluster] -= 0.5 * z * z;
        }
        for rows in self.blocks() {
            self.load(setting, &rows, curvature, false);
            let log_densities = &self.rows.block.terms.log_density;
            scatter(
                log_densities,
                &mut self.log_densities,
                &part.row_clusters[rows.clone()],
            );
            transform(
                &setting.transposed,
                &self.workspace.scores,
                &mut self.workspace.vector,
                rows.len(),
            );
            for (column, indices) in self.workspace.vector.iter().zip(&part.indices) {
                scatter(column, &mut self.slopes, &indices[rows.clone()]);
            }
            visit(self, &rows);
        }
        for (slope, unknown) in self.slopes.iter().zip(&part.unknowns) {
            if !slope.is_finite() {
                self.log_densities[unknown.cluster] = f64::NEG_INFINITY;
            }
        }
    }

    /// Also sets the entries.
    pub fn measure(&mut self, setting: &Setting, curvature: Curvature) {
        self.entries.fill(0.0);
        self.measure_with(setting, curvature, |joint, rows| {
            let workspace = &mut joint.workspace;
            joint
                .rows
                .effect_information(curvature, &mut workspace.information);
            congruent(
                &setting.transposed,
                &workspace.information,
                &mut workspace.square,
                &mut workspace.triangle,
                rows.len(),
            );
            for (column, places) in workspace.triangle.iter().zip(&joint.part.places) {
                scatter(column, &mut joint.entries, &places[rows.clone()]);
            }
        });
    }

    /// Puts V = L M Lᵀ of a block in the room's triangle, and L M in its square.
    pub fn spread(&mut self, setting: &Setting, inverse: &[f64], rows: &Range<usize>) {
        let workspace = &mut self.workspace;
        for (column, places) in workspace.information.iter_mut().zip(&self.part.places) {
            gather(column, inverse, &places[rows.clone()]);
        }
        congruent(
            &setting.root,
            &workspace.information,
            &mut workspace.square,
            &mut workspace.triangle,
            rows.len(),
        );
    }

    /// Factors H. Returns whether it is positive definite.
    pub fn factor(&mut self) -> bool {
        self.factor.factor(&self.part.pattern, &self.entries)
    }
}
