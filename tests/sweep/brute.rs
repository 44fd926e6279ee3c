//! Nelder and Mead's simplex from many starts: slow, and sharing nothing with breg's fitter.

const ITERATIONS: usize = 700;
/// A simplex can collapse on a kink or a ridge, so the best point gets this many fresh ones.
const RESTARTS: usize = 12;

#[derive(Clone)]
pub struct Found {
    pub at: Vec<f64>,
    pub height: f64,
}

/// The highest point that any start leads to, among those that `is_wanted`.
pub fn highest(
    function: &dyn Fn(&[f64]) -> f64,
    starts: Vec<Vec<f64>>,
    is_wanted: &dyn Fn(&[f64]) -> bool,
) -> Option<Found> {
    let mut found: Vec<Found> = starts
        .iter()
        .map(|start| climb(function, start, 0.1))
        .collect();
    found.sort_by(|a, b| b.height.total_cmp(&a.height));
    found.retain(|found| found.height.is_finite() && is_wanted(&found.at));
    let polished = found
        .into_iter()
        .take(3)
        .map(|first| polish(function, first));
    polished
        .filter(|found| is_wanted(&found.at))
        .max_by(|a, b| a.height.total_cmp(&b.height))
}

fn polish(function: &dyn Fn(&[f64]) -> f64, mut best: Found) -> Found {
    for _ in 0..RESTARTS {
        let again = climb(function, &best.at, 0.03);
        let gain = again.height - best.height;
        best = again;
        if gain < 1e-8 {
            break;
        }
    }
    best
}

fn climb(function: &dyn Fn(&[f64]) -> f64, start: &[f64], spread: f64) -> Found {
    let found = |at: Vec<f64>| {
        let height = function(&at);
        Found {
            at,
            height: if height.is_nan() {
                f64::NEG_INFINITY
            } else {
                height
            },
        }
    };
    let size = start.len();
    let mut simplex = vec![found(start.to_vec())];
    if simplex[0].height.is_infinite() {
        return simplex.remove(0);
    }
    for r in 0..size {
        let mut at = start.to_vec();
        at[r] += spread * at[r].abs().max(0.3);
        simplex.push(found(at));
    }
    for _ in 0..ITERATIONS {
        simplex.sort_by(|a, b| b.height.total_cmp(&a.height));
        if simplex[0].height - simplex[size].height < 1e-9 {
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
        let next = if reflected.height > simplex[0].height {
            Some(along(2.0))
                .filter(|expanded| expanded.height > reflected.height)
                .or(Some(reflected))
        } else if reflected.height > simplex[size - 1].height {
            Some(reflected)
        } else {
            Some(along(-0.5)).filter(|contracted| contracted.height > worst.height)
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
        .max_by(|a, b| a.height.total_cmp(&b.height))
        .unwrap()
}
