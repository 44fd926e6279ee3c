//! Nelder and Mead's simplex from many starts: slow, and sharing nothing with breg's fitter.

const ITERATIONS: usize = 700;
/// A simplex can collapse on a kink or a ridge, so the best point gets this many fresh ones.
const RESTARTS: usize = 12;

#[derive(Clone)]
pub struct Found {
    pub at: Vec<f64>,
    pub value: f64,
}

/// The highest point that any start leads to, among those that `is_wanted`.
pub fn highest(
    function: &dyn Fn(&[f64]) -> f64,
    starts: Vec<Vec<f64>>,
    is_wanted: &dyn Fn(&[f64]) -> bool,
) -> Option<Found> {
    let mut found: Vec<Found> = starts
        .iter()
        .map(|start| nelder_mead(function, start, 0.1))
        .collect();
    found.sort_by(|a, b| b.value.total_cmp(&a.value));
    found.retain(|found| found.value.is_finite() && is_wanted(&found.at));
    let polished = found
        .into_iter()
        .take(3)
        .map(|first| polish(function, first));
    polished
        .filter(|found| is_wanted(&found.at))
        .max_by(|a, b| a.value.total_cmp(&b.value))
}

fn polish(function: &dyn Fn(&[f64]) -> f64, mut best: Found) -> Found {
    for _ in 0..RESTARTS {
        let again = nelder_mead(function, &best.at, 0.03);
        let gain = again.value - best.value;
        best = again;
        if gain < 1e-8 {
            break;
        }
    }
    best
}

fn nelder_mead(function: &dyn Fn(&[f64]) -> f64, start: &[f64], spread: f64) -> Found {
    let found = |at: Vec<f64>| {
        let value = function(&at);
        Found {
            at,
            value: if value.is_nan() {
                f64::NEG_INFINITY
            } else {
                value
            },
        }
    };
    let size = start.len();
    let mut simplex = vec![found(start.to_vec())];
    if simplex[0].value.is_infinite() {
        return simplex.remove(0);
    }
    for r in 0..size {
        let mut at = start.to_vec();
        at[r] += spread * at[r].abs().max(0.3);
        simplex.push(found(at));
    }
    for _ in 0..ITERATIONS {
        simplex.sort_by(|a, b| b.value.total_cmp(&a.value));
        if simplex[0].value - simplex[size].value < 1e-9 {
            break;
        }
        let centre =
            |r: usize| simplex[..size].iter().map(|point| point.at[r]).sum::<f64>() / size as f64;
        let worst = &simplex[size];
        let along = |reach: f64| {
            found(
                (0..size)
                    .map(|r| centre(r) + reach * (centre(r) - worst.at[r]))
                    .collect(),
            )
        };
        let reflected = along(1.0);
        let next = if reflected.value > simplex[0].value {
            Some(along(2.0))
                .filter(|expanded| expanded.value > reflected.value)
                .or(Some(reflected))
        } else if reflected.value > simplex[size - 1].value {
            Some(reflected)
        } else {
            Some(along(-0.5)).filter(|contracted| contracted.value > worst.value)
        };
        match next {
            Some(next) => simplex[size] = next,
            None => {
                for k in 1..=size {
                    simplex[k] = found(
                        (0..size)
                            .map(|r| simplex[0].at[r].midpoint(simplex[k].at[r]))
                            .collect(),
                    );
                }
            }
        }
    }
    simplex
        .into_iter()
        .max_by(|a, b| a.value.total_cmp(&b.value))
        .unwrap()
}
