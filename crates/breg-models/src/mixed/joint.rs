//! The joint log-density of one part's responses and unknowns, with its gradient and Hessian in the unknowns.
//!
//! That is h(z) = Σ l − ½ zᵀQz + ½ log |Q|, where l is a row's log-density at the effects b = A L z, and Q
//! is the prior precision of z. Its negative Hessian is H = Q + Σ LᵀAᵀWAL, with W the negative Hessian of
//! l in the effects. The clusters of a part are independent, so one pass over its rows serves them all.

use super::arrangement::Part;
use super::columns::{congruent, congruent_without_half, scatter, transform};
use super::design::BlockDesign;
use super::rows::{Curvature, Rows};
use super::sparse::Factor;
use crate::Regression;
use crate::latent::{Parameterisation, Prior};
use crate::regression::blocks;
use breg_likelihood::{Sample, Undefined, pair};
use breg_math::Column;
use nalgebra::DMatrix;
use std::ops::Range;

/// All that the joint density depends on besides the unknowns.
pub(super) struct Setting<'s> {
    /// The responses, in the sorted order.
    pub sample: &'s Sample,
    /// The model's parameters. Those of the latent terms are not read.
    pub at: &'s [f64],
    /// The covariance root L, and its transpose.
    pub root: DMatrix<f64>,
    pub transposed: DMatrix<f64>,
    pub prior: Prior,
}

impl<'s> Setting<'s> {
    /// At the coordinates `at` of a `parameterisation`.
    pub fn new(
        sample: &'s Sample,
        parameterisation: &Parameterisation,
        at: &'s [f64],
    ) -> Result<Self, Undefined> {
        Ok(Setting {
            prior: parameterisation.prior(at, |_| 0.0)?,
            ..Setting::with_root(sample, at, parameterisation.root(at, |_| 0.0)?.value)
        })
    }

    /// With any `root`, and a standard normal prior.
    pub fn with_root(sample: &'s Sample, at: &'s [f64], root: DMatrix<f64>) -> Self {
        Setting {
            sample,
            at,
            transposed: root.transpose(),
            root,
            prior: Prior::default(),
        }
    }
}

/// The values of one block of rows. A vector has an entry for each column of the design.
pub(super) struct Workspace {
    /// Each row's unknowns z.
    pub standard: Vec<Column>,
    /// The gradient of l in L z.
    pub scores: Vec<Column>,
    /// The negative Hessian of l in L z, packed by pairs.
    pub information: Vec<Column>,
    /// Scratch space for a vector, a packed symmetric matrix and a square matrix.
    pub vector: Vec<Column>,
    pub triangle: Vec<Column>,
    pub square: Vec<Column>,
}

/// The joint log-density of one part, at the unknowns `z`.
pub(super) struct Joint<'a> {
    pub part: &'a Part,
    pub rows: Rows<'a>,
    pub design: BlockDesign<'a>,
    pub workspace: Workspace,
    pub z: Vec<f64>,
    /// For each cluster, its h. That is −∞ where the model is undefined.
    pub log_densities: Vec<f64>,
    /// The gradient of h in z.
    pub gradient: Vec<f64>,
    /// H on the part's sparsity pattern, less the 1 that each standard normal prior adds to its diagonal.
    pub entries: Vec<f64>,
    /// The Cholesky factor of H, as it was when it was last factored.
    pub factor: Factor,
}

impl<'a> Joint<'a> {
    pub fn new(part: &'a Part, regression: Regression<'a>) -> Self {
        let columns = part.columns.len();
        Joint {
            part,
            rows: Rows::new(regression),
            design: BlockDesign::new(part),
            workspace: Workspace {
                standard: Column::zeros(columns),
                scores: Column::zeros(columns),
                information: Column::zeros(pair(0, columns)),
                vector: Column::zeros(columns),
                triangle: Column::zeros(pair(0, columns)),
                square: Column::zeros(columns * columns),
            },
            z: vec![0.0; part.unknowns.len()],
            log_densities: vec![0.0; part.clusters.len()],
            gradient: vec![0.0; part.unknowns.len()],
            entries: part.pattern.zeros(),
            factor: Factor::new(&part.pattern),
        }
    }

    /// The part's blocks, by their rows within it.
    pub fn blocks(&self) -> impl Iterator<Item = Range<usize>> + use<> {
        blocks(0..self.part.rows.len())
    }

    /// Puts a block's z in the workspace's `standard`, and L z in its `vector`.
    pub fn gather_values(&mut self, root: &DMatrix<f64>, rows: &Range<usize>) {
        let workspace = &mut self.workspace;
        for (column, unknowns) in workspace.standard.iter_mut().zip(&self.part.columns) {
            unknowns.gather(column, &self.z, rows);
        }
        transform(root, &workspace.standard, &mut workspace.vector, rows.len());
    }

    /// Evaluates the log-density on a block, and sets the workspace's `scores`.
    pub fn load(
        &mut self,
        setting: &Setting,
        rows: &Range<usize>,
        curvature: Curvature,
        with_thirds: bool,
    ) {
        self.gather_values(&setting.root, rows);
        for (column, positions) in &self.part.centres {
            for (value, &position) in self.workspace.vector[*column]
                .iter_mut()
                .zip(&positions[rows.clone()])
            {
                *value += setting.at.get(position as usize).unwrap_or(&0.0);
            }
        }
        self.design.load(rows);
        let effects = self.design.apply(&self.workspace.vector);
        let first = self.part.rows.start;
        self.rows
            .predict(setting.at, effects, first + rows.start..first + rows.end);
        self.rows
            .evaluate_density(setting.sample, curvature, with_thirds);
        self.rows.effect_scores(&mut self.workspace.scores);
        self.design.chain_gradient(&mut self.workspace.scores);
    }

    /// Sets the workspace's `information` for the block that is loaded.
    pub fn load_information(&mut self, curvature: Curvature) {
        self.rows
            .effect_information(curvature, &mut self.workspace.information);
        self.design
            .chain_information(&mut self.workspace.information);
    }

    /// Sets the log-densities and the gradient to those of the prior alone.
    fn evaluate_prior(&mut self, prior: &Prior) {
        let part = self.part;
        self.log_densities.fill(0.0);
        for ((gradient, z), unknown) in self.gradient.iter_mut().zip(&self.z).zip(&part.unknowns) {
            let z = if unknown.is_standard { *z } else { 0.0 };
            *gradient = -z;
            self.log_densities[unknown.cluster] -= 0.5 * z * z;
        }
        if prior.entries.is_empty() {
            return;
        }
        for unknown in &part.unknowns {
            self.log_densities[unknown.cluster] += prior.log_normalisers[unknown.value].value;
        }
        for entry in &part.prior {
            let [i, j] = entry.unknowns;
            // An entry off the diagonal stands for its mirror image too.
            let half = prior.entries[entry.source].value * if i == j { 0.5 } else { 1.0 };
            self.log_densities[part.unknowns[i].cluster] -= half * self.z[i] * self.z[j];
            self.gradient[i] -= half * self.z[j];
            self.gradient[j] -= half * self.z[i];
        }
    }

    /// Sets the log-densities and the gradient at `z`. `visit` sees each block while it is loaded.
    pub fn evaluate_with(
        &mut self,
        setting: &Setting,
        curvature: Curvature,
        mut visit: impl FnMut(&mut Self, &Range<usize>),
    ) {
        let part = self.part;
        self.evaluate_prior(&setting.prior);
        for rows in self.blocks() {
            self.load(setting, &rows, curvature, false);
            let of_rows = &self.rows.block.terms.log_density;
            scatter(
                of_rows,
                &mut self.log_densities,
                &part.row_clusters[rows.clone()],
            );
            let workspace = &mut self.workspace;
            transform(
                &setting.transposed,
                &workspace.scores,
                &mut workspace.vector,
                rows.len(),
            );
            for (column, unknowns) in workspace.vector.iter().zip(&part.columns) {
                unknowns.scatter(column, &mut self.gradient, &rows);
            }
            visit(self, &rows);
        }
        for (gradient, unknown) in self.gradient.iter().zip(&part.unknowns) {
            if !gradient.is_finite() {
                self.log_densities[unknown.cluster] = f64::NEG_INFINITY;
            }
        }
    }

    /// Sets the log-densities, the gradient and the `entries` of the Hessian at `z`.
    pub fn evaluate(&mut self, setting: &Setting, curvature: Curvature) {
        self.entries.fill(0.0);
        for entry in &self.part.prior {
            if let Some(precision) = setting.prior.entries.get(entry.source) {
                self.entries[entry.place] = precision.value;
            }
        }
        self.evaluate_with(setting, curvature, |joint, rows| {
            joint.load_information(curvature);
            let Workspace {
                information,
                square,
                triangle,
                ..
            } = &mut joint.workspace;
            congruent_without_half(
                &setting.transposed,
                information,
                square,
                triangle,
                rows.len(),
            );
            for (column, places) in triangle.iter().zip(&joint.part.places) {
                places.scatter(column, &mut joint.entries, rows);
            }
            // Where two columns name one unknown, both orders of the pair fall on its diagonal entry.
            for &(j, k) in &joint.part.overlaps {
                for (row, value) in rows.clone().zip(triangle[pair(j, k)].iter()) {
                    let unknown = joint.part.columns[j].indices[row];
                    if unknown == joint.part.columns[k].indices[row] {
                        joint.entries[joint.part.pattern.diagonal(unknown as usize)] += value;
                    }
                }
            }
        });
    }

    /// For a covariance M of z, given on the pattern, puts each row's L M Lᵀ in the workspace's `triangle`
    /// and its L M in the `square`. It overwrites the `information`.
    pub fn load_covariances(&mut self, setting: &Setting, covariance: &[f64], rows: &Range<usize>) {
        let Workspace {
            information,
            square,
            triangle,
            ..
        } = &mut self.workspace;
        for (column, places) in information.iter_mut().zip(&self.part.places) {
            places.gather(column, covariance, rows);
        }
        congruent(&setting.root, information, square, triangle, rows.len());
    }

    /// The diagonal entry of H for one unknown.
    pub fn precision(&self, unknown: usize) -> f64 {
        f64::from(self.part.unknowns[unknown].is_standard)
            + self.entries[self.part.pattern.diagonal(unknown)]
    }

    /// Factors H. Returns whether it is positive definite.
    pub fn factor(&mut self) -> bool {
        let is_standard = |unknown: usize| self.part.unknowns[unknown].is_standard;
        self.factor
            .factor_shifted(&self.part.pattern, &self.entries, is_standard)
    }
}
