//! Pools the rows that repeat one setting of the covariates, as those of a designed experiment do.
//!
//! Such rows have one value of each predictor. Their sum of squares is that of their weighted mean, plus the sum
//! about that mean, which no parameter changes. So least squares needs only one row of each setting.

use super::targets::Target;
use crate::regression::engine::{Engine, Rows};

/// Each pooled row is a block of its own, which costs about as much as this many rows of a full one.
const ROWS_PER_SETTING: usize = 32;
/// Each row is compared with every setting, so there may be only this many.
const MAX_SETTINGS: usize = 32;

/// The distinct settings among the rows of an engine.
pub(super) struct Replicates<'a> {
    /// Visits the first row of each setting.
    pub engine: Engine<'a>,
    /// The setting of each row.
    settings: Vec<usize>,
    /// For each setting, the weighted mean of its targets, with the sum of their weights.
    pub targets: Vec<Target>,
    /// The sum of squares about those means.
    pub squares_within: f64,
}

impl<'a> Replicates<'a> {
    /// `None` if too few of the rows that `whole` visits are replicates for pooling to save time.
    pub fn find(whole: &Engine<'a>) -> Option<Self> {
        let predictor = whole.regression.predictor;
        let most = MAX_SETTINGS.min(whole.rows().count() / ROWS_PER_SETTING);
        let mut firsts: Vec<usize> = Vec::new();
        let mut settings = Vec::new();
        for row in whole.rows().each() {
            let known = firsts
                .iter()
                .position(|&first| predictor.are_replicates(first, row));
            settings.push(known.unwrap_or(firsts.len()));
            firsts.extend(known.is_none().then_some(row));
            if firsts.len() > most {
                return None;
            }
        }
        let rows = Rows(firsts.iter().map(|&row| row..row + 1).collect());
        Some(Replicates {
            engine: Engine::on(whole.regression, rows),
            settings,
            targets: Vec::new(),
            squares_within: 0.0,
        })
    }

    pub fn pool(&mut self, of_rows: &[Target]) {
        (self.targets, self.squares_within) = pooled(&self.settings, of_rows);
    }
}

/// Each setting's target, and the sum of squares within the settings. West's recurrence makes them exact where the
/// rows' targets are equal.
fn pooled(settings: &[usize], of_rows: &[Target]) -> (Vec<Target>, f64) {
    let mut targets: Vec<Target> = Vec::new();
    let mut squares = 0.0;
    for (&setting, &target) in settings.iter().zip(of_rows) {
        let Some(so_far) = targets.get_mut(setting) else {
            targets.push(target);
            continue;
        };
        let total = so_far.weight + target.weight;
        let share = if total > 0.0 {
            target.weight / total
        } else {
            0.0
        };
        let deviation = target.value - so_far.value;
        squares += so_far.weight * share * deviation * deviation;
        *so_far = Target {
            value: so_far.value + share * deviation,
            weight: total,
        };
    }
    (targets, squares)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pooling_keeps_the_sum_of_squares_about_any_curve() {
        let settings = [0, 1, 0, 0, 2, 1, 0];
        let rows = [
            (4.0, 0.0),
            (1.5, 2.0),
            (9.0, 0.0),
            (3.0, 0.5),
            (-2.0, 1.0),
            (0.5, 3.0),
            (3.5, 2.0),
        ];
        let rows = rows.map(|(value, weight)| Target { value, weight });
        let (targets, within) = pooled(&settings, &rows);
        let curve = [2.0, -1.0, 0.3];
        let square =
            |(own, setting): (&Target, usize)| own.weight * (own.value - curve[setting]).powi(2);
        let direct: f64 = rows.iter().zip(settings).map(square).sum();
        let between: f64 = targets.iter().zip(0..).map(square).sum();
        assert!((within + between - direct).abs() < 1e-12);
    }
}
