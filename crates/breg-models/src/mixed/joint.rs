//! The joint log-density of one part's responses and unknowns, with its gradient and Hessian in the unknowns.
//!
//! That is h(z) = Σ l − ½ zᵀQz + ½ log |Q|, where l is a row's log-density at the effects b = A L z, and Q
//! is the prior precision of z. Its negative Hessian is H = Q + Σ LᵀAᵀWAL, with W the negative Hessian of
//! l in the effects. The clusters of a part are independent, so one pass over its rows serves them all.

use super::arrangement::Part;
use super::columns::{congruent, scatter, total, transform};
use super::design::BlockDesign;
use super::rows::{Curvature, Rows, StoredRows};
use super::sparse::Factor;
use crate::Regression;
use crate::latent::{Parameterisation, Prior};
use crate::regression::blocks;
use breg_likelihood::{Sample, Undefined, pair};
use breg_math::{BLOCK, Scratch};
use nalgebra::DMatrix;
use std::ops::Range;

/// The most values of the predictors and their derivatives that a model keeps between two passes.
const MAX_STORED_VALUES: usize = 1 << 20;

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
    pub standard: Scratch,
    /// The gradient of l in L z.
    pub scores: Scratch,
    /// The negative Hessian of l in L z, packed by pairs.
    pub information: Scratch,
    /// Scratch space for a vector, a packed symmetric matrix and a square matrix.
    pub vector: Scratch,
    pub triangle: Scratch,
    pub square: Scratch,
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
    /// Whether the last evaluation kept every block, with its third derivatives.
    pub has_thirds: bool,
    /// The blocks that were kept, in order.
    stored: Vec<StoredRows>,
}

impl<'a> Joint<'a> {
    pub fn new(part: &'a Part, regression: Regression<'a>) -> Self {
        let columns = part.columns.len();
        Joint {
            part,
            rows: Rows::new(regression),
            design: BlockDesign::new(part),
            workspace: Workspace {
                standard: Scratch::new(columns),
                scores: Scratch::new(columns),
                information: Scratch::new(pair(0, columns)),
                vector: Scratch::new(columns),
                triangle: Scratch::new(pair(0, columns)),
                square: Scratch::new(columns * columns),
            },
            z: vec![0.0; part.unknowns.len()],
            log_densities: vec![0.0; part.clusters.len()],
            gradient: vec![0.0; part.unknowns.len()],
            entries: part.pattern.zeros(),
            factor: Factor::new(&part.pattern),
            has_thirds: false,
            stored: Vec::new(),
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
        self.rows.block.predictors.order = match curvature {
            _ if with_thirds => None,
            Curvature::Observed => Some(2),
            Curvature::Expected => Some(1),
        };
        self.rows
            .predict(setting.at, effects, first + rows.start..first + rows.end);
        self.rows
            .evaluate_density(setting.sample, curvature, with_thirds);
        self.load_scores();
    }

    /// Whether the results of every block can be kept from one pass to the next.
    fn can_keep_blocks(&self) -> bool {
        let layout = self.rows.block.regression.layout;
        layout.rows * layout.columns <= MAX_STORED_VALUES
    }

    /// Keeps the block that is loaded for [`load_kept`](Self::load_kept), if memory allows. A part's only block
    /// simply stays loaded.
    pub fn keep_block(&mut self, rows: &Range<usize>) {
        let number = rows.start / BLOCK;
        if self.can_keep_blocks() && rows.len() < self.part.rows.len() {
            if number == self.stored.len() {
                self.stored.push(self.rows.storage());
            }
            self.rows.exchange(&mut self.stored[number]);
        }
    }

    /// Loads a block that the last pass kept, or else evaluates it again without its third derivatives.
    pub fn load_kept(&mut self, setting: &Setting, rows: &Range<usize>) {
        if rows.len() == self.part.rows.len() {
            return;
        }
        let Some(stored) = self.stored.get_mut(rows.start / BLOCK) else {
            return self.load(setting, rows, Curvature::Observed, false);
        };
        self.rows.exchange(stored);
        self.gather_values(&setting.root, rows);
        self.design.load(rows);
        self.load_scores();
    }

    fn load_scores(&mut self) {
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
        visit: impl FnMut(&mut Self, &Range<usize>),
    ) {
        self.sum_blocks(setting, curvature, false, visit);
    }

    fn sum_blocks(
        &mut self,
        setting: &Setting,
        curvature: Curvature,
        with_thirds: bool,
        mut visit: impl FnMut(&mut Self, &Range<usize>),
    ) {
        let part = self.part;
        self.has_thirds = with_thirds;
        self.evaluate_prior(&setting.prior);
        for rows in self.blocks() {
            self.load(setting, &rows, curvature, with_thirds);
            let of_rows = &self.rows.block.terms.log_density;
            match &mut self.log_densities[..] {
                [only] => *only += total(of_rows, rows.len()),
                each => scatter(of_rows, each, &part.row_clusters[rows.clone()]),
            }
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
            if with_thirds {
                self.keep_block(&rows);
            }
        }
        for (gradient, unknown) in self.gradient.iter().zip(&part.unknowns) {
            if !gradient.is_finite() {
                self.log_densities[unknown.cluster] = f64::NEG_INFINITY;
            }
        }
    }

    /// Sets the log-densities, the gradient and the `entries` of the Hessian at `z`.
    pub fn evaluate(&mut self, setting: &Setting, curvature: Curvature) {
        self.sum_with_hessian(setting, curvature, false);
    }

    /// Evaluates with the observed Hessian. If `z` is expected to be the mode, it also keeps what the gradient of the
    /// marginal likelihood needs there, which saves a pass.
    pub fn evaluate_observed(&mut self, setting: &Setting, expects_mode: bool) {
        let with_thirds = expects_mode && self.can_keep_blocks();
        self.sum_with_hessian(setting, Curvature::Observed, with_thirds);
    }

    fn sum_with_hessian(&mut self, setting: &Setting, curvature: Curvature, with_thirds: bool) {
        self.entries.clear();
        self.entries.resize(self.part.sums, 0.0);
        for entry in &self.part.prior {
            if let Some(precision) = setting.prior.entries.get(entry.source) {
                self.entries[entry.place] = precision.value;
            }
        }
        self.sum_blocks(setting, curvature, with_thirds, |joint, rows| {
            joint.load_information(curvature);
            let Workspace {
                information,
                square,
                triangle,
                ..
            } = &mut joint.workspace;
            congruent(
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
        for pair in self.part.local_pairs() {
            pair.contract(&mut self.entries);
        }
        self.entries.truncate(self.part.pattern.len());
    }

    /// For a covariance M of z, which the part has [expanded](Part::expand), puts each row's L M Lᵀ in the workspace's `triangle`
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
