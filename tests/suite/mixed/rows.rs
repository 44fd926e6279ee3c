//! Simulated rows in groups.

use crate::support::inv_logit;
use breg::{Fitted, Model, Options, Table};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Beta, StandardNormal};
use std::collections::BTreeMap;

/// Columns by name. A grouping's levels count from 0.
#[derive(Clone, Default)]
pub struct Rows(BTreeMap<&'static str, Vec<f64>>);

impl Rows {
    /// `g` has so many `groups`. Each has two levels of `half` within it, and `h` crosses them.
    ///
    /// The responses are `y`, which is normal, and `p`, which is a beta. Every grouping moves them,
    /// and `g` moves their slope in `x` and the precision too.
    pub fn simulated(groups: usize, each: usize, seed: u64) -> Rows {
        const CROSSING: usize = 5;
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let mut normals = |count: usize| -> Vec<f64> {
            (0..count).map(|_| random.sample(StandardNormal)).collect()
        };
        let [intercepts, slopes, precisions] = [groups; 3].map(&mut normals);
        let halves = normals(2 * groups);
        let crossing = normals(CROSSING);
        let mut rows = Rows::default();
        for row in 0..groups * each {
            let g = row % groups;
            let half = row / groups % 2;
            let h = random.random_range(0..CROSSING);
            let x = random.random_range(-1.0..1.0);
            let slope = 0.8 + 0.3 * intercepts[g] + 0.6 * slopes[g];
            let shift = 0.8 * intercepts[g] + 0.4 * halves[2 * g + half] + 0.4 * crossing[h];
            let eta = 0.2 + shift + slope * x;
            let y = eta + 0.25 * random.sample::<f64, _>(StandardNormal);
            let mu = inv_logit(0.7 * eta);
            let phi = (3.5 + precisions[g]).exp();
            let p = random.sample(Beta::new(mu * phi, (1.0 - mu) * phi).unwrap());
            let levels = [("g", g), ("half", half), ("h", h)].map(|(name, k)| (name, k as f64));
            for (name, value) in levels.into_iter().chain([("x", x), ("y", y), ("p", p)]) {
                rows.0.entry(name).or_default().push(value);
            }
        }
        rows
    }

    pub fn len(&self) -> usize {
        self["x"].len()
    }

    pub fn with(mut self, name: &'static str, value: impl Fn(&Rows, usize) -> f64) -> Rows {
        let values = (0..self.len()).map(|row| value(&self, row)).collect();
        self.0.insert(name, values);
        self
    }

    pub fn select(&self, rows: &[usize]) -> Rows {
        let part = |values: &[f64]| rows.iter().map(|&row| values[row]).collect();
        let columns = self.0.iter().map(|(&name, values)| (name, part(values)));
        Rows(columns.collect())
    }

    pub fn at_level(&self, column: &str, level: usize) -> Vec<usize> {
        let is_at_level = |&row: &usize| self[column][row] == level as f64;
        (0..self.len()).filter(is_at_level).collect()
    }

    pub fn table(&self) -> Table {
        self.0.iter().fold(Table::new(), |table, (&name, values)| {
            table.with_numbers(name, values.as_slice()).unwrap()
        })
    }

    #[track_caller]
    pub fn fitted(&self, model: &str, options: &Options) -> Fitted {
        let problem = Model::parse(model).unwrap().bind(&self.table()).unwrap();
        Fitted::new(&problem, options).unwrap()
    }
}

impl std::ops::Index<&str> for Rows {
    type Output = [f64];

    fn index(&self, name: &str) -> &[f64] {
        &self.0[name]
    }
}
