//! A marginal likelihood stands where a regression does: the fitter, profiles, tests and bootstrap
//! serve a balanced model of random intercepts, whose answers are known in closed form.

use breg_likelihood::structure::Opaque;
use breg_likelihood::{
    Likelihood, Objective, Purpose, Sample, Sampler, Seed, Silent, Sums, Undefined,
};
use breg_methods::estimators::{Corrector, Estimator, Resampling};
use breg_methods::inference::{End, profile, test};
use breg_methods::optimise::Fitter;

const GROUPS: usize = 12;
const SIZE: usize = 4;
const MEAN: usize = 0;
/// The variance of a row about its group's own mean.
const WITHIN: usize = 1;
/// That, plus the size of a group times the variance of the intercepts.
const BETWEEN: usize = 2;

struct RandomIntercepts;

fn group_means(sample: &Sample) -> Vec<f64> {
    sample
        .values()
        .chunks(SIZE)
        .map(|group| group.iter().sum::<f64>() / SIZE as f64)
        .collect()
}

fn squares_within(sample: &Sample) -> f64 {
    let means = group_means(sample);
    sample
        .values()
        .iter()
        .enumerate()
        .map(|(row, y)| (y - means[row / SIZE]).powi(2))
        .sum()
}

fn squares_between(sample: &Sample, mean: f64) -> f64 {
    group_means(sample)
        .iter()
        .map(|own| SIZE as f64 * (own - mean).powi(2))
        .sum()
}

impl Objective for RandomIntercepts {
    fn evaluate(&mut self, sample: &Sample, at: &[f64], sums: &mut Sums) -> Result<(), Undefined> {
        let rows = (GROUPS * SIZE) as f64;
        let residuals: f64 = sample.values().iter().map(|y| y - at[MEAN]).sum();
        sums.loglik = 0.0;
        sums.score[MEAN] = residuals / at[BETWEEN];
        sums.expected[(MEAN, MEAN)] = rows / at[BETWEEN];
        sums.excess[(MEAN, BETWEEN)] = residuals / at[BETWEEN].powi(2);
        sums.excess[(BETWEEN, MEAN)] = sums.excess[(MEAN, BETWEEN)];
        let strata = [
            (WITHIN, squares_within(sample), rows - GROUPS as f64),
            (BETWEEN, squares_between(sample, at[MEAN]), GROUPS as f64),
        ];
        for (r, squares, count) in strata {
            sums.loglik -= 0.5 * (count * at[r].ln() + squares / at[r]);
            sums.score[r] = 0.5 * (squares / at[r] - count) / at[r];
            sums.expected[(r, r)] = 0.5 * count / at[r].powi(2);
            sums.excess[(r, r)] = 2.0 * sums.score[r] / at[r];
        }
        if sums.loglik.is_finite() {
            Ok(())
        } else {
            Err(Undefined)
        }
    }
}

impl Likelihood for RandomIntercepts {
    fn parameters(&self) -> usize {
        3
    }

    fn objective(&self) -> Box<dyn Objective + '_> {
        Box::new(RandomIntercepts)
    }

    fn simulator(&self, at: &[f64]) -> Sampler<'_> {
        let mean = at[MEAN];
        let row_deviation = at[WITHIN].sqrt();
        let group_deviation = ((at[BETWEEN] - at[WITHIN]) / SIZE as f64).sqrt();
        Box::new(move |sample, random| {
            let mut values = Vec::new();
            for _ in 0..GROUPS {
                let intercept = mean + group_deviation * random.normal();
                values.extend((0..SIZE).map(|_| intercept + row_deviation * random.normal()));
            }
            *sample = Sample::new(values, None);
        })
    }

    fn resampler<'a>(&'a self, _strata: &'a [Vec<usize>]) -> Sampler<'a> {
        unimplemented!("this test draws from the model")
    }
}

#[test]
fn every_method_gives_the_closed_form() {
    let likelihood = &RandomIntercepts;
    let mut sample = Sample::default();
    likelihood.simulator(&[3.0, 1.0, 9.0])(
        &mut sample,
        &mut Seed::default().stream(Purpose::Responses, 0),
    );
    let sample = &sample;
    let groups = GROUPS as f64;
    let mean = group_means(sample).iter().sum::<f64>() / groups;
    let between = squares_between(sample, mean) / groups;
    let within = squares_within(sample) / (groups * (SIZE - 1) as f64);

    let start = [0.0, 5.0, 5.0].map(Some);
    let maximum = &Fitter::new(likelihood, &Opaque)
        .maximise(sample, &start, &Silent)
        .unwrap();
    for (estimate, exact) in maximum.estimate.iter().zip([mean, within, between]) {
        assert!((estimate - exact).abs() < 1e-10);
    }

    let fit = Corrector {
        likelihood,
        sample,
        maximum,
    };
    let exact_ratio = |null: f64| groups * (squares_between(sample, null) / groups / between).ln();
    let statistics = test(fit, &Opaque, &maximum.covariance, &[(MEAN, 1.0)], &Silent);
    assert!((statistics.likelihood_ratio.unwrap() - exact_ratio(1.0)).abs() < 1e-9);
    let End::At(upper) = profile(fit, &Opaque, MEAN, 0.95, &Silent).upper else {
        panic!("the mean's interval has an end");
    };
    assert!((exact_ratio(upper) - 3.841_458_820_694_124).abs() < 1e-5);

    // The estimate of `between` falls short by one part in the number of groups.
    let resampling = Resampling {
        replicates: 20_000,
        seed: Seed::default(),
        strata: &[],
        parallel: true,
    };
    let corrected = fit
        .estimate(Estimator::Pboot, &resampling, &Silent)
        .unwrap()
        .values[BETWEEN];
    assert!((corrected / between - (1.0 + 1.0 / groups)).abs() < 0.01);
}
