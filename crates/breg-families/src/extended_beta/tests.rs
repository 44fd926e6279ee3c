use super::ExtendedBeta;
use super::mixture::Term;
use super::parameters::{EXCEEDANCE, MEAN, PARAMETERS, PRECISION};
use crate::{Arguments, DensityEvaluator, LogDensities, Point, Responses};
use breg_likelihood::pair;
use breg_math::{BLOCK, Column, Isa};

type Values = [f64; PARAMETERS];

fn column(values: impl Iterator<Item = f64>) -> Column {
    let values: Vec<f64> = values.collect();
    let mut column = Column::ZERO;
    column.copy_padded(&values, values[values.len() - 1]);
    column
}

/// Evaluates the density at `ys`, with `on_nodes` if there is one point and with `on_rows`
/// otherwise.
fn evaluate(ys: &[f64], points: &[Values]) -> Vec<Term<f64>> {
    let responses = Responses {
        count: ys.len(),
        values: &column(ys.iter().copied()),
        logs: &column(ys.iter().map(|y| y.ln())),
        log_complements: &column(ys.iter().map(|y| (-y).ln_1p())),
    };
    let mut out = LogDensities::new(PARAMETERS);
    if let [at] = points {
        let mut point = Point::default();
        point.values[..PARAMETERS].copy_from_slice(at);
        point.complements[MEAN] = 1.0 - at[MEAN];
        ExtendedBeta.on_nodes(&responses, &point, &mut out);
    } else {
        let [mu, phi, nu] =
            [MEAN, PRECISION, EXCEEDANCE].map(|k| column(points.iter().map(|at| at[k])));
        let complement = column(points.iter().map(|at| 1.0 - at[MEAN]));
        let arguments = Arguments {
            values: std::array::from_fn(|a| [&mu, &phi, &nu, &Column::ZERO][a.min(3)]),
            complements: std::array::from_fn(|a| [&complement, &Column::ZERO][a.min(1)]),
            known: &[],
        };
        ExtendedBeta.on_rows(&responses, &arguments, &mut out);
    }
    let on_row = |row: usize| Term {
        value: out.value[row],
        gradient: std::array::from_fn(|k| out.scores[k][row]),
        hessian: std::array::from_fn(|k| out.hessian[k][row]),
    };
    (0..ys.len()).map(on_row).collect()
}

fn grid() -> impl Iterator<Item = Values> {
    let with_mean = |mu| {
        let with_precision = move |phi| [1e-4, 0.1, 10.0].map(|nu| [mu, phi, nu]);
        [0.1, 4.0, 300.0, 1e5].into_iter().flat_map(with_precision)
    };
    [0.02, 0.5, 0.75].into_iter().flat_map(with_mean)
}

/// Derivatives are compared in logit μ, log φ and log ν, where a unit step is a large one.
fn units([mu, phi, nu]: Values) -> Values {
    [mu * (1.0 - mu), phi, nu]
}

#[test]
fn rows_and_nodes_match_high_precision_values() {
    let lines = include_str!("../../tests/extended_beta.csv")
        .lines()
        .skip(1);
    let rows: Vec<Vec<f64>> = lines
        .map(|line| line.split(',').map(|cell| cell.parse().unwrap()).collect())
        .collect();
    let ys: Vec<f64> = rows.iter().map(|row| row[0]).collect();
    let points: Vec<Values> = rows.iter().map(|row| [row[1], row[2], row[3]]).collect();
    for isa in Isa::supported() {
        let on_rows = isa.limit(|| evaluate(&ys, &points));
        for (k, row) in rows.iter().enumerate() {
            let l = isa.limit(|| evaluate(&ys[k..=k], &points[k..=k]))[0];
            assert_eq!(l.value, on_rows[k].value);
            assert_eq!(l.gradient, on_rows[k].gradient);
            assert_eq!(l.hessian, on_rows[k].hessian);
            // Rounding grows with φ.
            let tolerance = 1e-12 + 1e-14 * points[k][PRECISION];
            let check = |got: f64, want: f64, unit: f64, size: f64| {
                let allowed = tolerance * (want * unit).abs().max(size);
                assert!(
                    (got - want).abs() * unit <= allowed,
                    "{isa:?}: {got} for {want} in {row:?}"
                );
            };
            let (gradient, hessian) = row[5..].split_at(PARAMETERS);
            let units = units(points[k]);
            check(l.value, row[4], 1.0, 1.0);
            for r in 0..PARAMETERS {
                check(l.gradient[r], gradient[r], units[r], 1.0);
                for s in 0..=r {
                    let size = (gradient[r] * units[r])
                        .abs()
                        .max((gradient[s] * units[s]).abs());
                    check(
                        l.hessian[pair(r, s)],
                        hessian[pair(r, s)],
                        units[r] * units[s],
                        size.max(1.0),
                    );
                }
            }
        }
    }
}

#[test]
fn derivatives_match_differences() {
    const STEP: f64 = 1e-6;
    let ys = [0.0, 0.013, 0.6, 1.0];
    for at in grid() {
        let units = units(at);
        let centre = evaluate(&ys, &[at]);
        for r in 0..PARAMETERS {
            let [up, down] = [STEP, -STEP].map(|step| {
                let mut moved = at;
                moved[r] += step * units[r];
                evaluate(&ys, &[moved])
            });
            for (k, l) in centre.iter().enumerate() {
                let check = |exact: f64, change: f64| {
                    let allowed = 1e-5 * exact.abs() + 1e-7 * (1.0 + at[PRECISION] + l.value.abs());
                    let estimate = change / (2.0 * STEP);
                    assert!(
                        (exact - estimate).abs() < allowed,
                        "{exact}, {estimate} at {at:?}, y = {}",
                        ys[k]
                    );
                };
                check(l.gradient[r] * units[r], up[k].value - down[k].value);
                for (s, unit) in units.into_iter().enumerate() {
                    let change = up[k].gradient[s] - down[k].gradient[s];
                    check(l.hessian[pair(r, s)] * units[r] * unit, change * unit);
                }
            }
        }
    }
}

#[test]
fn masses_and_interior_total_one() {
    // The trapezoid rule in logit y, with a step below the narrowest peak's width.
    const STEP: f64 = 1.0 / 256.0;
    let ys: Vec<f64> = (-12_000..9_000)
        .map(|k| 1.0 / (1.0 + (-f64::from(k) * STEP).exp()))
        .collect();
    for at in grid() {
        let ends = evaluate(&[0.0, 1.0], &[at]);
        let mut total = ends[0].value.exp() + ends[1].value.exp();
        for block in ys.chunks(BLOCK) {
            for (l, y) in evaluate(block, &[at]).iter().zip(block) {
                total += l.value.exp() * y * (1.0 - y) * STEP;
            }
        }
        assert!((total - 1.0).abs() < 1e-9, "{total} at {at:?}");
    }
}

#[test]
fn parameters_out_of_range_give_no_value() {
    for r in 0..PARAMETERS {
        for bad in [0.0, -1.0, f64::NAN, f64::INFINITY, 1e200] {
            let mut at = [0.5, 5.0, 0.1];
            at[r] = bad;
            // With no exceedance it is the beta.
            if at[2] == 0.0 {
                continue;
            }
            for l in evaluate(&[0.0, 0.4, 1.0], &[at]) {
                assert!(l.value.is_nan(), "{at:?}");
            }
        }
    }
}
