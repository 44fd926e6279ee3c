//! Logarithms of probabilities with their derivatives, one row at a time.
//!
//! The derivatives of log P are the *cumulants* of the score, and those of P divided by P are its
//! *moments*. Cumulants add when probabilities are multiplied, and moments are averaged when
//! probabilities are added.

use crate::LogDensities;
use breg_likelihood::{pair, pairs, triples};
use breg_math::{Column, LANES};

/// The order of a jet's numbers: the value, the gradient, the Hessian by pair, and any third derivatives
/// by triple.
pub(super) struct Layout {
    pub parameters: usize,
    pairs: Vec<(usize, usize)>,
    /// The triples of parameters, which are none for a jet of second order.
    triples: Vec<[usize; 3]>,
}

impl Layout {
    pub fn new(parameters: usize, has_thirds: bool) -> Layout {
        Layout {
            parameters,
            pairs: pairs(parameters).collect(),
            triples: triples(if has_thirds { parameters } else { 0 }).collect(),
        }
    }

    pub fn len(&self) -> usize {
        self.first_third() + self.triples.len()
    }

    pub fn thirds(&self) -> usize {
        self.triples.len()
    }

    fn first_third(&self) -> usize {
        1 + self.parameters + self.pairs.len()
    }

    /// `count` jets of the probability 0.
    pub fn impossible(&self, count: usize) -> Vec<f64> {
        let mut jets = vec![0.0; count * self.len()];
        for jet in jets.chunks_mut(self.len()) {
            jet[0] = f64::NEG_INFINITY;
        }
        jets
    }

    pub fn make_moments(&self, jet: &mut [f64]) {
        self.shift_thirds(jet, 1.0);
        self.shift_hessian(jet, 1.0);
    }

    pub fn make_cumulants(&self, jet: &mut [f64]) {
        self.shift_hessian(jet, -1.0);
        self.shift_thirds(jet, -1.0);
    }

    /// Adds `sign` times u_a u_b to the Hessian.
    fn shift_hessian(&self, jet: &mut [f64], sign: f64) {
        let (u, hessian) = jet[1..].split_at_mut(self.parameters);
        for (entry, &(a, b)) in hessian.iter_mut().zip(&self.pairs) {
            *entry += sign * u[a] * u[b];
        }
    }

    /// Adds `sign` times l_ab u_c + l_ac u_b + l_bc u_a + u_a u_b u_c to the third derivatives.
    fn shift_thirds(&self, jet: &mut [f64], sign: f64) {
        let (lower, thirds) = jet.split_at_mut(self.first_third());
        let (u, l) = lower[1..].split_at(self.parameters);
        for (entry, &[a, b, c]) in thirds.iter_mut().zip(&self.triples) {
            let mixed = l[pair(a, b)] * u[c] + l[pair(a, c)] * u[b] + l[pair(b, c)] * u[a];
            *entry += sign * (mixed + u[a] * u[b] * u[c]);
        }
    }

    /// The positions of the first, second and any third derivative in parameter `a` alone.
    pub fn positions_of(&self, a: usize) -> impl Iterator<Item = usize> + use<> {
        let third = self.triples.iter().position(|&own| own == [a; 3]);
        let lower = [1 + a, 1 + self.parameters + pair(a, a)];
        lower
            .into_iter()
            .chain(third.map(|place| self.first_third() + place))
    }

    /// Multiplies a probability by 1 − p, and adds p if `adds_p`. `p` is parameter `z`, which comes after
    /// all those of the probability.
    pub fn mix(&self, jet: &mut [f64], z: usize, [p, complement]: [f64; 2], adds_p: bool) {
        let slope = -complement.recip();
        if !adds_p {
            jet[0] += log_complement([p, complement]);
            for (position, derivative) in self.positions_of(z).zip(log_derivatives(slope)) {
                jet[position] = derivative;
            }
            return;
        }
        // In moments, nothing cancels where p is tiny.
        self.make_moments(jet);
        let share = complement * jet[0].exp();
        jet[1 + z] = slope;
        let hessian = 1 + self.parameters;
        for a in 0..z {
            jet[hessian + pair(a, z)] = slope * jet[1 + a];
        }
        for (place, &[a, b, c]) in self.triples.iter().enumerate() {
            if c == z && b < z {
                jet[self.first_third() + place] = slope * jet[hessian + pair(a, b)];
            }
        }
        // The derivatives of a probability of 0 may be undefined.
        if share == 0.0 {
            jet.fill(0.0);
        }
        let total = p + share;
        for entry in &mut jet[1..] {
            *entry *= share / total;
        }
        jet[0] = total.ln();
        jet[1 + z] += total.recip();
        self.make_cumulants(jet);
    }
}

pub(super) fn log_complement([p, complement]: [f64; 2]) -> f64 {
    if p < 0.5 {
        (-p).ln_1p()
    } else {
        complement.ln()
    }
}

/// The first three derivatives of the logarithm of a linear function, from the first.
pub(super) fn log_derivatives(first: f64) -> [f64; 3] {
    [first, -first * first, 2.0 * first * first * first]
}

/// Adds one probability to another, or subtracts it if `sign` is −1. Both are in moments.
pub(super) fn accumulate(sum: &mut [f64], term: &[f64], sign: f64) {
    if term[0] == f64::NEG_INFINITY {
        return;
    }
    if sum[0] == f64::NEG_INFINITY {
        return sum.copy_from_slice(term);
    }
    let gap = term[0] - sum[0];
    let ratio = (-gap.abs()).exp();
    let (total, log_total) = match sign > 0.0 {
        true => (1.0 + ratio, ratio.ln_1p()),
        false => (-gap.exp_m1(), breg_math::distributions::log_complement(gap)),
    };
    let [of_sum, of_term] = if gap > 0.0 {
        [ratio, 1.0]
    } else {
        [1.0, ratio]
    };
    sum[0] = sum[0].max(term[0]) + log_total;
    for (own, other) in sum[1..].iter_mut().zip(&term[1..]) {
        *own = (of_sum * *own + sign * of_term * other) / total;
    }
}

/// Divides a probability by another. Both are in cumulants.
pub(super) fn divide(jet: &mut [f64], divisor: &[f64]) {
    for (own, other) in jet.iter_mut().zip(divisor) {
        *own -= other;
    }
}

/// The jets of a block of rows, in columns.
pub(super) struct Columns<'a> {
    pub lower: &'a mut LogDensities,
    /// The third derivatives, which are none for jets of second order.
    pub thirds: &'a mut [Column],
}

impl Columns<'_> {
    /// The columns in the order of a [`Layout`].
    pub fn each(&mut self) -> impl Iterator<Item = &mut Column> {
        let LogDensities {
            value,
            scores,
            hessian,
        } = &mut *self.lower;
        std::iter::once(value)
            .chain(scores)
            .chain(hessian)
            .chain(&mut *self.thirds)
    }

    pub fn clear(&mut self, rows: usize) {
        for column in self.each() {
            column[..rows.next_multiple_of(LANES)].fill(0.0);
        }
    }

    /// The jets of some `rows`, one after another.
    pub fn gather(&mut self, layout: &Layout, rows: &[usize]) -> Vec<f64> {
        let mut jets = vec![0.0; rows.len() * layout.len()];
        for (position, column) in self.each().enumerate() {
            for (jet, &row) in jets.chunks_exact_mut(layout.len()).zip(rows) {
                jet[position] = column[row];
            }
        }
        jets
    }

    pub fn scatter(&mut self, layout: &Layout, rows: &[usize], jets: &[f64]) {
        for (position, column) in self.each().enumerate() {
            for (jet, &row) in jets.chunks_exact(layout.len()).zip(rows) {
                column[row] = jet[position];
            }
        }
    }
}
