//! The latent values b = L z in the model's order, and the family's parameters that given values lead to.

use super::design::BlockDesign;
use super::integral::Integral;
use super::joint::Joint;
use super::model::Mixed;
use super::rows::{Curvature, Rows};
use crate::Regression;
use crate::regression::blocks;
use breg_families::Point;
use breg_likelihood::{Random, Sample, Undefined, pair};
use breg_math::Column;
use nalgebra::DMatrix;
use std::ops::Range;

/// For each of a part's unknowns, the value that `read` puts in the workspace's `vector` on one of its rows. The
/// unknowns of a basis have no row of their own, so theirs come from `of_basis`, given the column and the unknown.
pub(super) fn by_unknown(
    joint: &mut Joint,
    mut read: impl FnMut(&mut Joint, &Range<usize>),
    of_basis: impl Fn(&Joint, usize, usize) -> f64,
) -> Vec<f64> {
    let mut values = vec![0.0; joint.z.len()];
    let columns = &joint.part.columns;
    for rows in joint
        .blocks()
        .filter(|_| columns.iter().any(|own| own.basis.is_none()))
    {
        read(joint, &rows);
        for (column, unknowns) in joint.workspace.vector.iter().zip(columns) {
            for (&value, &index) in column.iter().zip(&unknowns.indices[rows.clone()]) {
                values[index as usize] = value;
            }
        }
    }
    for (column, own) in columns.iter().enumerate() {
        for &unknown in own.basis.iter().flat_map(|(_, unknowns)| unknowns) {
            values[unknown as usize] = of_basis(joint, column, unknown as usize);
        }
    }
    values
}

/// The product of a `matrix` with the joint's unknowns, taken on each row's columns.
fn transformed(joint: &mut Joint, matrix: &DMatrix<f64>) -> Vec<f64> {
    by_unknown(
        joint,
        |joint, rows| joint.gather_values(matrix, rows),
        |joint, column, unknown| matrix[(column, column)] * joint.z[unknown],
    )
}

/// What each row's log-density says of one effect, with all else known.
pub struct EffectScores {
    pub scores: Vec<f64>,
    /// The expected information.
    pub information: Vec<f64>,
}

impl Integral<'_> {
    /// What `read` gives for the unknowns of each joint, put in the model's order.
    pub fn collect(&mut self, read: impl Fn(&mut Joint) -> Vec<f64>) -> Vec<f64> {
        let mut values = vec![0.0; self.model.effects.values()];
        for joint in &mut self.joints {
            for (unknown, value) in joint.part.unknowns.iter().zip(read(joint)) {
                // Adding zero turns −0 into 0.
                values[unknown.value] = value + 0.0;
            }
        }
        values
    }

    /// The latent values L z, at the joints' unknowns z.
    pub fn values(&mut self, root: &DMatrix<f64>) -> Vec<f64> {
        self.collect(|joint| transformed(joint, root))
    }

    /// Makes the next searches for modes start from the unknowns that give these latent `values`.
    pub fn start_from(&mut self, root: &DMatrix<f64>, values: &[f64]) {
        // The rows are scaled to unit length, so that the effects' units do not decide what counts as singular.
        let scales =
            DMatrix::from_diagonal(&root.map(|entry| entry * entry).column_sum().map(|square| {
                if square > 0.0 {
                    square.sqrt().recip()
                } else {
                    0.0
                }
            }));
        let Ok(inverse) = (&scales * root).pseudo_inverse(1e-8) else {
            return;
        };
        let inverse = inverse * scales;
        for (joint, start) in self.joints.iter_mut().zip(&mut self.starts) {
            joint.z = joint
                .part
                .unknowns
                .iter()
                .map(|unknown| values[unknown.value])
                .collect();
            *start = transformed(joint, &inverse);
        }
    }
}

impl Mixed<'_> {
    /// Shows `visit` the effects that some latent `values` give to each block, with its places in the sorted order.
    pub(super) fn each_block(self, values: &[f64], mut visit: impl FnMut(&[Column], Range<usize>)) {
        let mut by_column = Column::zeros(self.effects.count());
        for part in &self.arrangement.parts {
            let mut design = BlockDesign::new(part);
            let own: Vec<f64> = part
                .unknowns
                .iter()
                .map(|unknown| values[unknown.value])
                .collect();
            for block in blocks(0..part.rows.len()) {
                for (column, unknowns) in by_column.iter_mut().zip(&part.columns) {
                    unknowns.gather(column, &own, &block);
                }
                design.load(&block);
                let first = part.rows.start;
                visit(
                    design.apply(&by_column),
                    first + block.start..first + block.end,
                );
            }
        }
    }

    /// The family's parameters on each row, in its given order, with these latent `values`.
    pub fn points(self, at: &[f64], values: &[f64]) -> Vec<Point> {
        let mut points = vec![Point::default(); self.varying.layout.rows];
        let mut order = self.arrangement.order();
        let mut rows = Rows::new(self.varying);
        self.each_block(values, |effects, block| {
            rows.predict(at, effects, block.clone());
            for (i, row) in (0..block.len()).zip(&mut order) {
                points[row] = rows.block.terms.point(i);
            }
        });
        points
    }

    /// The scores of one `effect` on each row, in its given order, with these latent `values`.
    pub fn effect_scores(
        self,
        sample: &Sample,
        at: &[f64],
        values: &[f64],
        effect: usize,
    ) -> EffectScores {
        let mut sorted = Sample::default();
        sorted.copy_in_order(sample, self.arrangement.order());
        let count = self.varying.layout.effects.len();
        let (mut scores, mut information) = (Column::zeros(count), Column::zeros(pair(0, count)));
        let mut found = EffectScores {
            scores: vec![0.0; self.varying.layout.rows],
            information: vec![0.0; self.varying.layout.rows],
        };
        let mut order = self.arrangement.order();
        let mut rows = Rows::new(self.varying);
        self.each_block(values, |effects, block| {
            rows.predict(at, effects, block.clone());
            rows.evaluate_density(&sorted, Curvature::Expected, false);
            rows.effect_scores(&mut scores);
            rows.effect_information(Curvature::Expected, &mut information);
            for (i, row) in (0..block.len()).zip(&mut order) {
                found.scores[row] = scores[effect][i];
                found.information[row] = information[pair(effect, effect)][i];
            }
        });
        found
    }

    /// For each set of grouped effects, the rank of its covariance, unless the correlations are impossible.
    pub fn ranks(self, at: &[f64]) -> Result<Vec<usize>, Undefined> {
        let root = self.root(at)?;
        let rank = |columns: Range<usize>| columns.filter(|&k| root.column(k).amax() > 0.0).count();
        Ok(self
            .effects
            .grouped()
            .map(|set| rank(set.effects.clone()))
            .collect())
    }

    /// The position of a standard deviation whose every level has responses at only one end of the family's
    /// support, such as only successes or only failures. Levels with one trial each do not count.
    pub fn separated_deviation(self, sample: &Sample, at: &[f64]) -> Option<usize> {
        let family = self.typical.family;
        if family.closed_ends().is_empty() {
            return None;
        }
        let points = self.typical.points(at);
        let ends: Vec<(bool, f64)> = (self.arrangement.order())
            .map(|row| {
                let (low, high) = family.support(&points[row])?.bounds();
                let response = sample.values[row];
                (response == low || response == high)
                    .then_some((response == high, sample.weight(row) * (high - low)))
            })
            .collect::<Option<_>>()?;
        let is_separated = |column: usize| {
            let mut has_repeats = false;
            let mut is_pure = true;
            for part in &self.arrangement.parts {
                let mut levels = vec![None; part.unknowns.len()];
                for (&index, &(is_high, trials)) in part.columns[column]
                    .indices
                    .iter()
                    .zip(&ends[part.rows.clone()])
                {
                    let before = levels[index as usize].replace(is_high);
                    has_repeats |= before.is_some() || trials > 1.0;
                    is_pure &= before.is_none_or(|was_high| was_high == is_high);
                }
            }
            is_pure && has_repeats
        };
        let mut sets = self.effects.grouped();
        sets.find(|set| is_separated(set.effects.start))
            .map(|set| set.deviation(0))
    }

    /// Random latent values at the parameters `at`, which give this `root`.
    pub(super) fn draw_values(
        self,
        at: &[f64],
        root: &DMatrix<f64>,
        random: &mut Random,
    ) -> Vec<f64> {
        let mut values = Vec::with_capacity(self.effects.values());
        for placed in &self.effects.terms {
            let own = root.view_range(placed.columns.clone(), placed.columns.clone());
            values.extend(placed.term.draw(at, own, random));
        }
        values
    }
}

/// The family's parameters on each row of a `varying` regression, with each effect at one value.
pub fn level_points(varying: Regression, at: &[f64], values: &[f64]) -> Vec<Point> {
    let mut effects = Column::zeros(values.len());
    for (column, &value) in effects.iter_mut().zip(values) {
        column.fill(value);
    }
    let mut rows = Rows::new(varying);
    let mut points = Vec::new();
    for block in blocks(0..varying.layout.rows) {
        rows.predict(at, &effects, block.clone());
        points.extend((0..block.len()).map(|i| rows.block.terms.point(i)));
    }
    points
}
