//! One block of rows, from the model's parameters to each row's log-density and its derivatives.
//!
//! The stages build on each other. `evaluate` computes the predictors, `predict` adds the inverse links,
//! `observe` adds the family's terms, and `weigh` applies the chain rule and the case weights.

use super::model::{Regression, is_within};
use super::thirds::chain_thirds;
use crate::{Evaluator, PredictorBlock};
use breg_families::link::invert;
use breg_families::{ClosedEnd, Domain, NEAR_AN_END, Terms};
use breg_likelihood::{Sample, Undefined, pair};
use breg_math::{Column, LANES, Lanes, Scratch, groups, prefetch_block, vectorised};
use std::mem::swap;
use std::ops::Range;

/// The workspace for one block of rows.
pub(crate) struct Block<'a> {
    pub regression: Regression<'a>,
    evaluator: Evaluator<'a>,
    pub rows: Range<usize>,
    pub predictors: PredictorBlock,
    pub terms: Box<Terms>,
    /// The case weights, which are zero in the padding after the last row.
    pub weights: Box<Column>,
    /// Two columns of scratch space.
    pub scratch: Scratch,
    /// The rows whose parameters were last moved just inside a closed end, each with that end.
    on_ends: Vec<(usize, ClosedEnd)>,
}

/// What [`Block::exchange`] takes out of a block: the predictors, and the family's score and information.
pub(crate) struct StoredBlock {
    rows: Range<usize>,
    predictors: Scratch,
    score: Scratch,
    information: Scratch,
}

impl StoredBlock {
    pub fn new(regression: Regression) -> Self {
        let predictors = regression.links.len();
        StoredBlock {
            rows: 0..0,
            predictors: Scratch::new(regression.layout.columns),
            score: Scratch::new(predictors),
            information: Scratch::new(pair(0, predictors)),
        }
    }
}

impl<'a> Block<'a> {
    pub fn new(regression: Regression<'a>) -> Self {
        Block {
            regression,
            evaluator: regression.predictor.evaluator(),
            rows: 0..0,
            predictors: PredictorBlock::new(regression.layout),
            terms: Terms::new(regression.links.len(), regression.layout.known.len()),
            weights: Box::new(Column::ZERO),
            scratch: Scratch::new(2),
            on_ends: Vec::new(),
        }
    }

    /// A block whose family may give a cheap surrogate in the place of the expected information.
    pub fn surrogate(regression: Regression<'a>) -> Self {
        let mut block = Block::new(regression);
        block.terms.wants_expected = false;
        block
    }

    /// Computes the predictors and their derivatives.
    pub fn evaluate(&mut self, parameters: &[f64], rows: Range<usize>) {
        self.predictors
            .fill(&mut self.evaluator, parameters, rows.clone());
        self.predictors.pad(rows.len());
        self.take_rows(rows);
    }

    /// Treats the predictors that are in place as those of these `rows`.
    pub(super) fn take_rows(&mut self, rows: Range<usize>) {
        let known_columns = &self.regression.layout.known;
        for (known, &column) in self.terms.known.iter_mut().zip(known_columns) {
            known.clone_from(&self.predictors.columns[column]);
        }
        self.terms.rows = rows.len();
        self.rows = rows;
    }

    /// Exchanges its results with `stored` ones, without copying them.
    pub fn exchange(&mut self, stored: &mut StoredBlock) {
        swap(&mut self.rows, &mut stored.rows);
        swap(&mut self.predictors.columns, &mut stored.predictors);
        swap(&mut self.terms.score, &mut stored.score);
        swap(&mut self.terms.information, &mut stored.information);
        self.terms.rows = self.rows.len();
        self.predictors.last_rows = None;
    }

    pub fn predictor(&self, a: usize) -> &Column {
        &self.predictors.columns[self.regression.layout.values[a]]
    }

    /// Computes the predictors, and from them the family's parameters.
    pub fn predict(&mut self, parameters: &[f64], rows: Range<usize>) {
        self.evaluate(parameters, rows);
        self.link();
    }

    /// Applies the inverse links, which take the predictors to the family's parameters.
    pub(super) fn link(&mut self) {
        let Regression {
            family,
            links,
            layout,
            ..
        } = self.regression;
        let outputs = self.terms.parameters.iter_mut().zip(family.domains());
        for (a, (linked, &domain)) in outputs.enumerate() {
            let predictor = &self.predictors.columns[layout.values[a]];
            invert(links[a], domain, predictor, self.rows.len(), linked);
        }
    }

    /// Whether the family's parameter `a` is within its domain, or on a closed end of it, on every row.
    pub fn is_in_range(&self, a: usize) -> bool {
        let linked = &self.terms.parameters[a];
        let domain = self.regression.family.domains()[a];
        let closed_ends = self.regression.family.closed_ends();
        (0..self.rows.len()).all(|i| {
            let [value, complement] = [linked.value[i], linked.complement[i]];
            let is_reached =
                |end: &ClosedEnd| end.parameter == a && end.is_reached_by(value, complement);
            is_within(domain, value, complement) || closed_ends.iter().any(is_reached)
        })
    }

    /// Computes the family's parameters, and its terms for the responses of `sample`. `third` asks for the
    /// third-order terms too.
    pub fn observe(
        &mut self,
        sample: &Sample,
        parameters: &[f64],
        rows: Range<usize>,
        third: bool,
    ) -> Result<(), Undefined> {
        self.prepare(sample, parameters, rows, third)?;
        self.regression.family.terms(&mut self.terms);
        Ok(())
    }

    /// Predicts, and makes the terms ready for the family to fill.
    pub fn prepare(
        &mut self,
        sample: &Sample,
        parameters: &[f64],
        rows: Range<usize>,
        third: bool,
    ) -> Result<(), Undefined> {
        self.predict(parameters, rows);
        if !self.load(sample) {
            self.neutralise_unweighted_rows(self.regression.family.domains())?;
        }
        self.terms.wants_third = third;
        if !self.regression.family.sets_every_term() {
            self.terms.clear();
        }
        Ok(())
    }

    /// Copies in the responses and weights. Returns false if some row's parameters may be out of range.
    #[inline]
    fn load(&mut self, sample: &Sample) -> bool {
        let family = self.regression.family;
        let has_closed_ends = !family.closed_ends().is_empty();
        let margin = if has_closed_ends { NEAR_AN_END } else { 0.0 };
        let rows = self.rows.clone();
        self.on_ends.clear();
        let is_inside = load(
            sample,
            rows,
            family.domains(),
            margin,
            &mut self.terms,
            &mut self.weights,
        );
        if !is_inside && has_closed_ends {
            self.move_off_ends();
        }
        is_inside
    }

    /// Moves each parameter that is on a closed end just inside it. A first parameter that is nearly on
    /// an end which the response agrees with is moved there too, since its squares would underflow.
    #[cold]
    fn move_off_ends(&mut self) {
        let family = self.regression.family;
        for row in 0..self.rows.len().next_multiple_of(LANES) {
            let point = self.terms.point(row);
            let response = self.terms.response[row];
            let agrees = |end: ClosedEnd| {
                let support = family.support(&point).filter(|_| end.parameter == 0);
                let ends = support.map(|support| <[f64; 2]>::from(support.bounds()));
                ends.is_some_and(|ends| ends[usize::from(end.value > 0.0)] == response)
            };
            for &end in family.closed_ends() {
                if end.holds(&point) || (end.is_reached(&point) && agrees(end)) {
                    let linked = &mut self.terms.parameters[end.parameter];
                    let [value, complement] = end.inside();
                    // An infinite predictor moves the parameter no further.
                    let [slope, curvature] =
                        [linked.slope[row], linked.curvature[row]].map(|derivative| {
                            if derivative.is_finite() {
                                derivative
                            } else {
                                0.0
                            }
                        });
                    linked.set(row, [value, complement, slope, curvature]);
                    self.on_ends.push((row, end));
                }
            }
        }
    }

    /// Completes the family's terms on the rows that were on a closed end. A response that is impossible
    /// there has the log-density −∞. For any other, the expected information is infinite or 0. The squared
    /// score replaces it, so that a scoring step can still leave the end.
    #[inline]
    fn complete_rows_on_ends(&mut self) {
        let terms = &mut *self.terms;
        for &(row, end) in &self.on_ends {
            let a = end.parameter;
            let score = terms.score[a][row];
            if !end.is_possible(score) {
                terms.log_density[row] = f64::NEG_INFINITY;
            }
            for b in 0..terms.parameters.len() {
                let information = if a == b { score * score } else { 0.0 };
                terms.set_information(row, [a, b], information, information);
            }
        }
    }

    /// Gives harmless values to undefined rows of weight 0, such as those that a resample left out. It fails
    /// if an undefined row has a weight.
    #[cold]
    fn neutralise_unweighted_rows(&mut self, domains: &[Domain]) -> Result<(), Undefined> {
        for row in 0..self.rows.len().next_multiple_of(LANES) {
            if !self.regression.admits(&self.terms.point(row)) {
                if self.weights[row] > 0.0 {
                    return Err(Undefined);
                }
                self.predictors.last_rows = None;
                for column in &mut self.predictors.columns {
                    column[row] = 0.0;
                }
                for (linked, domain) in self.terms.parameters.iter_mut().zip(domains) {
                    linked.set(row, [domain.typical(), 0.5, 0.0, 0.0]);
                }
            }
        }
        Ok(())
    }

    /// Computes the family's terms, and turns them into weighted derivatives in the predictors. Returns the
    /// block's log-likelihood.
    pub fn weigh(
        &mut self,
        sample: &Sample,
        parameters: &[f64],
        rows: Range<usize>,
    ) -> Result<f64, Undefined> {
        self.observe(sample, parameters, rows, false)?;
        self.complete_rows_on_ends();
        let loglik = chain(&mut self.terms, &self.weights);
        if loglik.is_finite() {
            Ok(loglik)
        } else {
            Err(Undefined)
        }
    }

    /// Does as [`weigh`](Self::weigh) does for a block that has been predicted, but keeps each row's weighted
    /// log-density, and fills any `thirds` with third derivatives. An undefined row gets the log-density −∞,
    /// and does not affect the others.
    pub fn weigh_each(&mut self, sample: &Sample, thirds: Option<&mut [Column]>) {
        let Regression {
            family,
            links,
            layout,
            ..
        } = self.regression;
        let mut undefined = Vec::new();
        if !self.load(sample) {
            undefined.extend(
                (0..self.rows.len()).filter(|&row| !self.regression.admits(&self.terms.point(row))),
            );
            for &row in &undefined {
                self.weights[row] = 0.0;
            }
            // No row with a weight is out of range now.
            let _ = self.neutralise_unweighted_rows(family.domains());
        }
        self.terms.wants_third = false;
        if !family.sets_every_term() {
            self.terms.clear();
        }
        match thirds {
            Some(thirds) => {
                family.terms_with_thirds(&mut self.terms, thirds);
                self.complete_rows_on_ends();
                let predictors: Vec<&Column> = layout
                    .values
                    .iter()
                    .map(|&column| &self.predictors.columns[column])
                    .collect();
                chain_thirds(&self.terms, links, &predictors, &self.weights, thirds);
            }
            None => {
                family.terms(&mut self.terms);
                self.complete_rows_on_ends();
            }
        }
        chain(&mut self.terms, &self.weights);
        weigh_densities(&mut self.terms, &self.weights);
        for row in undefined {
            self.terms.log_density[row] = f64::NEG_INFINITY;
        }
    }

    /// The directional derivative of predictor `a` on each row. `direction` must give zero past the last
    /// parameter.
    pub fn along(&self, a: usize, direction: impl Fn(usize) -> f64) -> Column {
        let layout = self.regression.layout;
        let mut change = Column::ZERO;
        for partial in layout.gradient_of(a) {
            let slot = &layout.slots[partial.slots[0]];
            let derivatives = &self.predictors.columns[partial.column];
            for (i, row) in self.rows.clone().enumerate() {
                change[i] += derivatives[i] * direction(slot.at(row));
            }
        }
        change
    }
}

vectorised! {
    /// Copies in the responses and weights. Returns whether every parameter is within its domain, by more
    /// than `margin`.
    fn load<V>(sample: &Sample, rows: Range<usize>, domains: &[Domain], margin: f64, terms: &mut Terms, weights: &mut Column) -> bool {
        terms.response.copy_padded(&sample.values[rows.clone()], 0.5);
        terms.log_response.copy_padded(&sample.logs[rows.clone()], -1.0);
        terms.log_complement.copy_padded(&sample.log_complements[rows.clone()], -1.0);
        for column in [&sample.values, &sample.logs, &sample.log_complements] {
            prefetch_block(column, rows.end);
        }
        match &sample.weights {
            Some(given) => weights.copy_padded(&given[rows.clone()], 0.0),
            None => weights.copy_padded(&Column::ONE[..rows.len()], 0.0),
        }
        let mut faults = V::splat(0.0);
        for (linked, &domain) in terms.parameters.iter().zip(domains) {
            let (low, high) = domain.bounds();
            for group in 0..groups(rows.len()) {
                let value: V = linked.value.load(group);
                let above_bottom = value.above(low + margin);
                // A proportion may round to 1 while its complement is still positive.
                let below_top = if domain == Domain::Unit {
                    linked.complement.load::<V>(group).above(margin)
                } else {
                    value.below(high)
                };
                faults = faults.where_else(above_bottom, 1.0).where_else(below_top, 1.0);
            }
        }
        !V::any(faults.above(0.0))
    }
}

/// `value` times the weight. It is zero where the weight is, even if the value is not finite.
#[inline(always)]
pub(super) fn weighted<V: Lanes>(weight: V, value: V) -> V {
    (weight * value).where_else(weight.above(0.0), 0.0)
}

vectorised! {
    /// Turns derivatives in the family's parameters into weighted derivatives in the predictors, and returns
    /// the log-likelihood.
    ///
    /// With weight w, and λ′ and λ″ the first and second derivatives of each inverse link:
    /// - the score u_a becomes w u_a λ′_a
    /// - the information I_ab becomes w I_ab λ′_a λ′_b
    /// - the excess E_ab becomes w E_ab λ′_a λ′_b, less w u_a λ″_a where a = b
    fn chain<V>(terms: &mut Terms, weights: &Column) -> f64 {
        let groups = groups(terms.rows);
        for (b, second) in terms.parameters.iter().enumerate() {
            for (a, first) in terms.parameters[..=b].iter().enumerate() {
                let information = &mut terms.information[pair(a, b)];
                let excess = &mut terms.excess[pair(a, b)];
                let score = &mut terms.score[b];
                for g in 0..groups {
                    let weight: V = weights.load(g);
                    let slope_a: V = first.slope.load(g);
                    let slope_b: V = second.slope.load(g);
                    let chained_information = information.load::<V>(g) * slope_a * slope_b;
                    information.store(g, weighted(weight, chained_information));
                    let mut chained_excess = excess.load::<V>(g) * slope_a * slope_b;
                    if a == b {
                        let old_score: V = score.load(g);
                        chained_excess = chained_excess - old_score * first.curvature.load::<V>(g);
                        score.store(g, weighted(weight, old_score * slope_a));
                    }
                    excess.store(g, weighted(weight, chained_excess));
                }
            }
        }
        let mut loglik = V::splat(0.0);
        for g in 0..groups {
            loglik = loglik + weighted::<V>(weights.load(g), terms.log_density.load(g));
        }
        loglik.sum()
    }
}

vectorised! {
    /// Multiplies each row's log-density by its weight. A log-density that is +∞ or NaN becomes −∞.
    fn weigh_densities<V>(terms: &mut Terms, weights: &Column) {
        for g in 0..groups(terms.rows) {
            let density: V = terms.log_density.load(g);
            let product = weights.load::<V>(g) * density;
            terms.log_density.store(g, product.where_else(density.below(f64::INFINITY), f64::NEG_INFINITY));
        }
    }
}
