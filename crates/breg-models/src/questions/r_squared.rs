//! Ferrari and Cribari-Neto's (2004) pseudo R².

use crate::regression::blocks;
use crate::{PredictorBlock, Regression};
use breg_families::{Link, Point, Support};
use breg_likelihood::Sample;
use breg_math::BLOCK;
use rayon::prelude::*;
use std::ops::Range;

/// A long table is summed in parts of this size, which are then added in order.
const PART_ROWS: usize = 128 * BLOCK;

/// Weighted sums of two variables and their products.
#[derive(Default)]
struct Products {
    total: f64,
    x: f64,
    y: f64,
    xx: f64,
    xy: f64,
    yy: f64,
}

impl Products {
    fn add(&mut self, x: f64, y: f64, weight: f64) {
        self.total += weight;
        self.x += weight * x;
        self.y += weight * y;
        self.xx += weight * (x * x);
        self.xy += weight * (x * y);
        self.yy += weight * (y * y);
    }

    fn merge(&mut self, other: Products) {
        self.total += other.total;
        self.x += other.x;
        self.y += other.y;
        self.xx += other.xx;
        self.xy += other.xy;
        self.yy += other.yy;
    }

    fn squared_correlation(&self) -> f64 {
        let Products {
            total,
            x,
            y,
            xx,
            xy,
            yy,
        } = self;
        (xy - x * y / total).powi(2) / ((xx - x * x / total) * (yy - y * y / total))
    }
}

/// The squared correlation of the mean's predictor with the linked response, on the rows where that
/// is finite. Counts have none: their zeros would be lost, and successes are not on the link's scale.
pub fn pseudo_r_squared(regression: Regression, sample: &Sample, at: &[f64]) -> f64 {
    let support = regression.family.support(&Point::default());
    if matches!(support, Some(Support::Counts { .. })) {
        return f64::NAN;
    }
    let rows = regression.layout.rows;
    let sum_part = |first: usize, origin: &mut Option<[f64; 2]>| {
        let part = first..rows.min(first + PART_ROWS);
        products(regression, sample, at, part, origin)
    };
    let mut total = Products::default();
    let mut origin = None;
    let mut next = 0;
    while origin.is_none() && next < rows {
        total.merge(sum_part(next, &mut origin));
        next += PART_ROWS;
    }
    if next < rows {
        let firsts = (next..rows).into_par_iter().step_by(PART_ROWS);
        let parts: Vec<Products> = firsts
            .map(|first| sum_part(first, &mut origin.clone()))
            .collect();
        for part in parts {
            total.merge(part);
        }
    }
    total.squared_correlation()
}

/// The sums over one `part` of the rows. They are taken about an `origin` to avoid cancellation.
/// That is the first usable row of the table, and is set here if it is not yet known.
fn products(
    regression: Regression,
    sample: &Sample,
    at: &[f64],
    part: Range<usize>,
    origin: &mut Option<[f64; 2]>,
) -> Products {
    let link = regression.links[0];
    let domain = regression.family.domains()[0];
    let mut evaluator = regression.predictor.evaluator();
    let mut predictors = PredictorBlock::new(regression.layout);
    let mut products = Products::default();
    for rows in blocks(part) {
        predictors.fill(&mut evaluator, at, rows.clone());
        let values = &predictors.columns[regression.layout.values[0]];
        for (row, &predictor) in rows.zip(values.iter()) {
            let y = sample.get(row);
            let linked = if link == Link::Logit {
                y.log - y.log_complement
            } else {
                link.apply(y.value)
            };
            if linked.is_finite() && domain.contains(y.value) {
                let [first_predictor, first_linked] = *origin.get_or_insert([predictor, linked]);
                products.add(
                    predictor - first_predictor,
                    linked - first_linked,
                    sample.weight(row),
                );
            }
        }
    }
    products
}
