//! The search over a predictor's nonlinear parameters: screen a spread of draws, descend from the best,
//! then draw parts of the best minima again.

use super::least_squares::LeastSquares;
use super::{Hint, TIE, oddness};
use crate::{Observer, Random};

/// Roughly the multiplications that one search may spend.
const BUDGET: f64 = 4e9;
const ROUNDS: usize = 8;
const KEPT: usize = 4;

#[derive(Clone)]
struct Candidate {
    squares: f64,
    at: Vec<f64>,
}

pub(super) struct Explorer<'e, 'a> {
    pub solver: &'e mut LeastSquares<'a>,
    /// The nonlinear parameters, each with the positions that are free.
    pub nonlinear: &'e [(&'e Hint, Vec<usize>)],
    pub random: &'e mut Random,
    pub preferred: &'e [Option<f64>],
    pub observer: &'e dyn Observer,
}

impl Explorer<'_, '_> {
    /// The best distinct minima, then the best draw as it was drawn: least squares may run off where the
    /// likelihood does not.
    pub fn explore(&mut self, typical: &[f64]) -> Vec<Vec<f64>> {
        let count = self.nonlinear.len();
        let (draws, descents) = ((48 * count).min(300), (2 + 3 * count).min(16));
        let mut seeds = self.screen(
            &[Candidate {
                squares: 0.0,
                at: typical.to_vec(),
            }],
            draws,
            true,
        );
        let best_draw = seeds.first().map(|seed| seed.at.clone());
        seeds.truncate(descents);
        let mut near_given = typical.to_vec();
        near_given
            .iter_mut()
            .zip(self.preferred)
            .for_each(|(value, given)| *value = given.unwrap_or(*value));
        seeds.extend([typical.to_vec(), near_given].map(|at| Candidate { squares: 0.0, at }));

        let (mut minima, mut idle_rounds) = (Vec::<Candidate>::new(), 0);
        for round in 0..ROUNDS {
            let before = minima.first().map_or(f64::INFINITY, |best| best.squares);
            for mut seed in seeds {
                if round > 0 && self.is_spent() {
                    break;
                }
                if let Ok(squares) = self.solver.descend(&mut seed.at, 50) {
                    minima.push(Candidate {
                        squares,
                        at: seed.at,
                    });
                }
            }
            self.keep_best(&mut minima);
            let improved = minima
                .first()
                .is_none_or(|best| best.squares < 0.999 * before);
            idle_rounds = if improved { 0 } else { idle_rounds + 1 };
            if idle_rounds >= count.min(4) || self.is_spent() {
                break;
            }
            let fresh = minima.is_empty() || round % 3 == 1;
            let typical = [Candidate {
                squares: 0.0,
                at: typical.to_vec(),
            }];
            seeds = self.screen(if fresh { &typical } else { &minima }, draws, fresh);
            // Draws that barely change a minimum screen best, so the picks are spread down the list.
            seeds = (0..descents)
                .filter_map(|k| {
                    seeds
                        .get(k + k * k * seeds.len() / (3 * descents * descents))
                        .cloned()
                })
                .collect();
        }
        for minimum in &mut minima {
            minimum.squares = self
                .solver
                .descend(&mut minimum.at, 300)
                .unwrap_or(f64::INFINITY);
        }
        self.keep_best(&mut minima);
        minima
            .into_iter()
            .map(|minimum| minimum.at)
            .chain(best_draw)
            .collect()
    }

    fn is_spent(&self) -> bool {
        let layout = self.solver.engine.regression.layout;
        let per_row = 100.0 + 20.0 * layout.columns as f64 + (layout.gradient.len() as f64).powi(2);
        let per_pass =
            self.solver.engine.rows().count() as f64 * per_row + (layout.parameters as f64).powi(3);
        self.solver.passes as f64 * per_pass > BUDGET || self.observer.interrupted()
    }

    /// Draws some parameters of `bases` again, or all of them, and sorts the results by their sums of squares.
    fn screen(&mut self, bases: &[Candidate], draws: usize, all: bool) -> Vec<Candidate> {
        let mut screened = Vec::new();
        for draw in 0..draws {
            if screened.len() >= 8 && self.is_spent() {
                break;
            }
            let mut at = bases[if draw % 2 == 0 {
                0
            } else {
                draw / 2 % bases.len()
            }]
            .at
            .clone();
            let (count, certain) = (
                self.nonlinear.len() as f64,
                self.random.index(self.nonlinear.len()),
            );
            for (k, (hint, positions)) in self.nonlinear.iter().enumerate() {
                if all || k == certain || self.random.uniform() < 1.0 / count {
                    let value = hint.scale.draw(self.random);
                    positions.iter().for_each(|&r| at[r] = value);
                }
            }
            if let Ok(squares) = self.solver.project(&mut at) {
                screened.push(Candidate { squares, at });
            }
        }
        screened.sort_by(|a, b| a.squares.total_cmp(&b.squares));
        screened
    }

    /// Keeps the best few distinct minima. Of the best one's mirror images, it keeps the two most natural.
    fn keep_best(&self, minima: &mut Vec<Candidate>) {
        minima.sort_by(|a, b| a.squares.total_cmp(&b.squares));
        let tied = |a: &Candidate, b: &Candidate| (a.squares - b.squares).abs() <= TIE * a.squares;
        let ties = minima
            .iter()
            .take_while(|other| tied(&minima[0], other))
            .count();
        minima[..ties].sort_by(|a, b| {
            oddness(&a.at, self.preferred).total_cmp(&oddness(&b.at, self.preferred))
        });
        let mut kept: Vec<Candidate> = Vec::new();
        for minimum in minima.drain(..) {
            let near = |other: &Candidate| {
                other
                    .at
                    .iter()
                    .zip(&minimum.at)
                    .all(|(a, b)| (a - b).abs() <= 0.02 * a.abs() + 1e-12)
            };
            let is_twin = kept.len() == 1 && !near(&kept[0]);
            if kept.len() < KEPT
                && (is_twin
                    || kept
                        .iter()
                        .all(|other| !near(other) && !tied(other, &minimum)))
            {
                kept.push(minimum);
            }
        }
        *minima = kept;
    }
}
