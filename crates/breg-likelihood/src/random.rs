//! Random streams that depend on what they are for, and never on the thread that draws them.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Binomial, Gamma, Open01, StandardNormal};

/// What a stream is for. Each purpose has streams that are independent of the others'.
#[derive(Clone, Copy, Debug)]
pub enum Purpose {
    Responses = 0,
    Pboot = 1,
    Npboot = 2,
    Starts = 3,
    Residuals = 4,
    Envelope = 5,
    NullBootstrap = 6,
}

/// The user's seed, and the run of a study.
#[derive(Clone, Copy, Debug, Default)]
pub struct Seed {
    pub seed: u64,
    pub run: u64,
}

impl Seed {
    pub fn stream(self, purpose: Purpose, replicate: usize) -> Random {
        let mut key = [0; 32];
        let words = [self.seed, self.run, purpose as u64, replicate as u64];
        for (bytes, word) in key.as_chunks_mut().0.iter_mut().zip(words) {
            *bytes = word.to_le_bytes();
        }
        Random(ChaCha8Rng::from_seed(key))
    }
}

/// A gamma distribution of scale 1, ready for many draws.
pub struct GammaShape(Option<Gamma<f64>>);

impl GammaShape {
    pub fn new(shape: f64) -> GammaShape {
        GammaShape(Gamma::new(shape, 1.0).ok())
    }
}

/// A seeded source of random numbers.
#[derive(Debug)]
pub struct Random(ChaCha8Rng);

impl Random {
    /// Uniform, strictly between 0 and 1.
    pub fn uniform(&mut self) -> f64 {
        self.0.sample(Open01)
    }

    /// Standard normal.
    pub fn normal(&mut self) -> f64 {
        self.0.sample(StandardNormal)
    }

    /// Gamma with this shape and scale 1. NaN unless the shape is positive.
    pub fn gamma(&mut self, shape: f64) -> f64 {
        self.gamma_of(&GammaShape::new(shape))
    }

    #[inline]
    #[doc(hidden)]
    pub fn gamma_of(&mut self, shape: &GammaShape) -> f64 {
        shape
            .0
            .as_ref()
            .map_or(f64::NAN, |gamma| self.0.sample(gamma))
    }

    /// The logarithm of a gamma variate. At small shapes the variate itself underflows.
    #[doc(hidden)]
    pub fn log_gamma(&mut self, shape: f64) -> f64 {
        self.gamma(shape + 1.0).ln() + self.uniform().ln() / shape
    }

    /// A binomial count. It is NaN unless `chance` is a probability.
    #[doc(hidden)]
    pub fn binomial(&mut self, trials: f64, chance: f64) -> f64 {
        Binomial::new(trials as u64, chance)
            .map_or(f64::NAN, |binomial| self.0.sample(binomial) as f64)
    }

    /// A uniform index below `count`.
    #[doc(hidden)]
    pub fn index(&mut self, count: usize) -> usize {
        self.0.random_range(0..count)
    }

    /// Sets `counts` to how often each unit is drawn, with replacement. Each stratum keeps its size. With no
    /// strata, all units form one.
    #[doc(hidden)]
    pub fn resample(&mut self, strata: &[Vec<usize>], counts: &mut [f64]) {
        counts.fill(0.0);
        if strata.is_empty() {
            for _ in 0..counts.len() {
                counts[self.index(counts.len())] += 1.0;
            }
        }
        for stratum in strata {
            for _ in 0..stratum.len() {
                counts[stratum[self.index(stratum.len())]] += 1.0;
            }
        }
    }
}
