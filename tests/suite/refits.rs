//! Samples that are refitted side by side, against the same samples one at a time.

use breg::{Model, Problem, Table};
use breg_likelihood::batch::BatchSums;
use breg_likelihood::structure::Opaque;
use breg_likelihood::{
    Cause, Likelihood, Purpose, Sample, Sampler, Seed, Silent, Sums, local, pair, pairs,
};
use breg_math::{BLOCK, Isa, LANES};
use breg_methods::optimise::{Fitter, Refits};

/// Each with the true values of its parameters.
const MODELS: [(&str, &[f64]); 7] = [
    (
        "y ~ beta(mu, phi); logit(mu) = b0 + b1*x + z^b2; log(phi) = t0 + z^t1; param b0, b1, b2, t0, t1",
        &[-1.0, 0.5, 1.5, 2.0, 1.5],
    ),
    (
        "y ~ beta(mu, phi); cloglog(mu) = b[g] + c[h]*x; log(phi) = t[h]; param b[g], c[h], t[h]",
        &[-0.5, 0.0, 0.4, 0.3, -0.3, 3.0, 2.0],
    ),
    // Identity links, so that some steps leave the range.
    (
        "y ~ beta(mu, phi); mu = b0 + b1*z; param b0, b1",
        &[-0.35, 0.4, 8.0],
    ),
    // A factor inside a curve, and a parameter that both predictors share.
    (
        "y ~ normal(mu, sigma); mu = a*exp(k[h]*x) + b[g]; log(sigma) = s + a*z/10; param a, k[h], b[g] ref 0, s",
        &[2.0, 0.8, -0.6, 0.5, 1.0, -1.5],
    ),
    (
        "y ~ normal(mu, sigma); mu = top*z^3/(half^3 + z^3); param top, half",
        &[5.0, 1.4, 0.4],
    ),
    // Often separated.
    (
        "count ~ binomial(trials, p); logit(p) = b0 + b1*x; param b0, b1",
        &[0.5, 3.0],
    ),
    (
        "ends ~ zero_inflated_beta(mu, phi, zi); logit(mu) = b0 + b1*x; param b0, b1",
        &[0.2, 0.7, 10.0, 0.25],
    ),
];
/// Numbers of rows that fill whole vectors and that do not, up to the most that a batch takes.
const ROWS: [usize; 4] = [13, 24, 45, BLOCK];

fn problem(model: &str, rows: usize) -> Problem {
    let column = |value: fn(usize) -> f64| (0..rows).map(value).collect::<Vec<f64>>();
    let columns = [
        ("x", column(|i| (i as f64).sin())),
        ("z", column(|i| 1.5 + 0.5 * (2.3 * i as f64).cos())),
        ("g", column(|i| (i % 3) as f64)),
        ("h", column(|i| (i / 2 % 2) as f64)),
        ("trials", column(|i| (1 + i % 2) as f64)),
        // Responses are only there to be replaced.
        ("y", column(|i| 0.2 + 0.1 * (i % 5) as f64)),
        ("ends", column(|i| 0.1 * (i % 5) as f64)),
        ("count", column(|i| (i % 2) as f64)),
    ];
    let mut table = Table::new();
    for (name, values) in columns {
        table = table.with_numbers(name, values).unwrap();
    }
    Model::parse(model).unwrap().bind(&table).unwrap()
}

fn drawn(sampler: &Sampler, from: &Sample, number: usize) -> Sample {
    let mut sample = from.clone();
    sampler(
        &mut sample,
        &mut Seed::default().stream(Purpose::Pboot, number),
    );
    sample
}

#[test]
fn a_bundle_has_the_sums_of_each_of_its_samples() {
    for ((model, truth), rows) in MODELS.into_iter().zip(ROWS.into_iter().cycle()) {
        let problem = problem(model, rows);
        let (regression, given) = breg::probe::regression(&problem);
        let simulator = regression.simulator(truth);
        let resampler = regression.resampler(&[]);
        let samples: [Sample; LANES] = std::array::from_fn(|lane| {
            let sample = drawn(&simulator, given, lane);
            match lane % 2 {
                0 => sample,
                _ => drawn(&resampler, &sample, lane),
            }
        });
        let mut at: [Vec<f64>; LANES] = std::array::from_fn(|lane| {
            let scale = 1.0 + 0.002 * lane as f64;
            truth.iter().map(|value| value * scale).collect()
        });
        const UNDEFINED: usize = 3;
        at[UNDEFINED][0] = f64::NAN;
        let share = std::array::from_fn(|lane| lane as f64 / 7.0);

        for isa in Isa::supported() {
            let mut batch = regression.search_support().batch_objective().unwrap();
            for (lane, sample) in samples.iter().enumerate() {
                batch.put(lane, sample);
            }
            let mut got = BatchSums::new(truth.len());
            isa.limit(|| batch.evaluate(&at, &share, &mut got));
            assert!(!got.loglik[UNDEFINED].is_finite());

            for lane in (0..LANES).filter(|&lane| lane != UNDEFINED) {
                let mut want = Sums::new(truth.len());
                let mut objective = regression.objective();
                objective
                    .evaluate(&samples[lane], &at[lane], &mut want)
                    .unwrap();
                let size = |r: usize| 1.0 + want.expected[(r, r)].sqrt();
                assert!((got.loglik[lane] - want.loglik).abs() < 1e-10, "{model}");
                for (r, s) in pairs(truth.len()) {
                    let blend = want.expected[(r, s)] + share[lane] * want.excess[(r, s)];
                    let gap = got.matrix[pair(r, s)][lane] - blend;
                    assert!(gap.abs() < 1e-11 * size(r) * size(s), "{model}");
                    let gap = got.score[r][lane] - want.score[r];
                    assert!(gap.abs() < 1e-11 * size(r), "{model}");
                }
            }
        }
    }
}

fn side_by_side(refits: &Refits, count: usize) -> Vec<Result<Vec<f64>, Cause>> {
    let mut outcomes = vec![None; count];
    refits.run(0..count, |number, outcome| {
        let earlier = outcomes[number].replace(outcome.map(<[f64]>::to_vec));
        assert!(earlier.is_none());
    });
    outcomes.into_iter().map(Option::unwrap).collect()
}

#[test]
fn side_by_side_they_reach_the_maxima_that_they_reach_alone() {
    const SAMPLES: usize = 43;
    let mut agreed = 0;
    let mut failed = 0;
    for (model, truth) in MODELS {
        for rows in ROWS {
            let problem = problem(model, rows);
            let (regression, given) = breg::probe::regression(&problem);
            let simulator = regression.simulator(truth);
            let observed = drawn(&simulator, given, SAMPLES);
            for sampler in [simulator, regression.resampler(&[])] {
                let refits = Refits {
                    likelihood: &regression,
                    sample: &observed,
                    draw: &|number, sample| *sample = drawn(&sampler, &observed, number),
                    start: truth,
                    observer: &Silent,
                };
                let outcomes = side_by_side(&refits, SAMPLES);
                if Isa::current() == Isa::Avx512 {
                    assert_eq!(Isa::Avx2.limit(|| side_by_side(&refits, SAMPLES)), outcomes);
                }

                let mut fitter = Fitter::new(&regression, &Opaque);
                for (number, outcome) in outcomes.into_iter().enumerate() {
                    let case = format!("{model}, {rows} rows, sample {number}");
                    let sample = drawn(&sampler, &observed, number);
                    let alone = fitter.refit(&sample, truth, &Silent);
                    let Ok(estimate) = outcome else {
                        assert_eq!(outcome.err(), alone.err(), "{case}");
                        failed += 1;
                        continue;
                    };
                    let top = local(&regression, &sample, &estimate).expect(&case);
                    assert!(top.squared_distance < 1e-8, "{case}");
                    let gaps = estimate.iter().zip(alone.expect(&case));
                    for ((own, alone), error) in gaps.zip(top.covariance.std_errors()) {
                        assert!((own - alone).abs() < 1e-4 * error, "{case}");
                    }
                    agreed += 1;
                }
            }
        }
    }
    assert!(agreed > 2000 && failed > 20, "{agreed} and {failed}");
}
