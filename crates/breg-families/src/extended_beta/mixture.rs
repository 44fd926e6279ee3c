//! The sum over the nodes of the exceedance, with its derivatives.

use super::parameters::{A, B, EXCEEDANCE, MEAN, PAIRS, PARAMETERS, PRECISION, Parameters};
use breg_likelihood::pair;
use breg_math::Lanes;
use breg_math::elementary::{exp, log};

/// A node t of the Gauss–Laguerre rule, with the logarithm of its weight w.
#[derive(Clone, Copy)]
pub(super) struct Node {
    pub place: f64,
    pub log_weight: f64,
}

/// The 20-point Gauss–Laguerre rule. As in betareg, the sum over these nodes defines the
/// distribution.
#[rustfmt::skip]
pub(super) const NODES: [Node; 20] = [
    Node { place: 0.07053988969198875, log_weight: -1.7793559014024884 },
    Node { place: 0.37212681800161146, log_weight: -1.233558297369509 },
    Node { place: 0.9165821024832735, log_weight: -1.321682956887102 },
    Node { place: 1.707306531028344, log_weight: -1.7957527120028294 },
    Node { place: 2.749199255309432, log_weight: -2.5925889965602074 },
    Node { place: 4.048925313850887, log_weight: -3.690303775607052 },
    Node { place: 5.6151749708616165, log_weight: -5.0827946449998755 },
    Node { place: 7.459017453671064, log_weight: -6.772383492754023 },
    Node { place: 9.594392869581096, log_weight: -8.767311223343112 },
    Node { place: 12.038802546964316, log_weight: -11.081049490244462 },
    Node { place: 14.81429344263074, log_weight: -13.732561585402301 },
    Node { place: 17.948895520519375, log_weight: -16.747306821312073 },
    Node { place: 21.47878824028501, log_weight: -20.159099743627774 },
    Node { place: 25.451702793186904, log_weight: -24.013234307039877 },
    Node { place: 29.93255463170061, log_weight: -28.371778014826916 },
    Node { place: 35.013434240479, log_weight: -33.32302001737665 },
    Node { place: 40.83305705672857, log_weight: -38.999833821850224 },
    Node { place: 47.6199940473465, log_weight: -45.62022978993102 },
    Node { place: 55.810795750063896, log_weight: -53.596896664818 },
    Node { place: 66.52441652561575, log_weight: -63.96770185369194 },
];

/// A logarithm with its gradient and Hessian in the three parameters.
#[derive(Clone, Copy)]
pub(super) struct Term<V> {
    pub value: V,
    pub gradient: [V; PARAMETERS],
    pub hessian: [V; PAIRS],
}

impl<V: Lanes> Term<V> {
    #[inline(always)]
    pub(super) fn zero() -> Self {
        let zero = V::splat(0.0);
        Term {
            value: zero,
            gradient: [zero; PARAMETERS],
            hessian: [zero; PAIRS],
        }
    }

    /// Applies the chain rule from (a, b, ν) to (μ, φ, ν), where a = μφ and b = (1 − μ)φ.
    #[inline(always)]
    pub(super) fn in_mean_and_precision(mut self, at: &Parameters<V>) -> Self {
        V::shared(
            #[inline(always)]
            || {
                let Parameters {
                    mu,
                    complement,
                    phi,
                    ..
                } = *at;
                let Term {
                    gradient, hessian, ..
                } = self;
                // ∂/∂μ = φ (∂/∂a − ∂/∂b) and ∂/∂φ = μ ∂/∂a + (1 − μ) ∂/∂b.
                let a_mean = phi * (hessian[pair(A, A)] - hessian[pair(A, B)]);
                let b_mean = phi * (hessian[pair(A, B)] - hessian[pair(B, B)]);
                let a_precision = mu * hessian[pair(A, A)] + complement * hessian[pair(A, B)];
                let b_precision = mu * hessian[pair(A, B)] + complement * hessian[pair(B, B)];
                let a_nu = hessian[pair(A, EXCEEDANCE)];
                let b_nu = hessian[pair(B, EXCEEDANCE)];
                let contrast = gradient[A] - gradient[B];
                self.gradient[MEAN] = phi * contrast;
                self.gradient[PRECISION] = mu * gradient[A] + complement * gradient[B];
                self.hessian[pair(MEAN, MEAN)] = phi * (a_mean - b_mean);
                self.hessian[pair(MEAN, PRECISION)] = phi * (a_precision - b_precision) + contrast;
                self.hessian[pair(PRECISION, PRECISION)] =
                    mu * a_precision + complement * b_precision;
                self.hessian[pair(MEAN, EXCEEDANCE)] = phi * (a_nu - b_nu);
                self.hessian[pair(PRECISION, EXCEEDANCE)] = mu * a_nu + complement * b_nu;
                self
            },
        )
    }
}

/// A log-sum-exp with derivatives. It holds the sums of eᵍ, eᵍ g′ and eᵍ (g″ + g′g′) over the
/// nodes, where g is a node's logarithm minus a `peak` near the largest.
pub(super) struct Mixture<V> {
    pub peak: V,
    pub sums: Term<V>,
}

impl<V: Lanes> Mixture<V> {
    #[inline(always)]
    pub(super) fn new(peak: V) -> Self {
        Mixture {
            peak,
            sums: Term::zero(),
        }
    }

    #[inline(always)]
    pub(super) fn add(&mut self, term: &Term<V>) {
        V::shared(
            #[inline(always)]
            || {
                let Term {
                    value,
                    gradient,
                    hessian,
                } = &mut self.sums;
                let weight = exp(term.value - self.peak);
                *value = *value + weight;
                for r in 0..PARAMETERS {
                    gradient[r] = weight.mul_add(term.gradient[r], gradient[r]);
                    for s in 0..r + 1 {
                        let curvature =
                            term.gradient[r].mul_add(term.gradient[s], term.hessian[pair(r, s)]);
                        hessian[pair(r, s)] = weight.mul_add(curvature, hessian[pair(r, s)]);
                    }
                }
            },
        )
    }

    /// Adds the lanes together, where each has held nodes of the same response.
    #[inline(always)]
    pub(super) fn pool(&mut self) {
        let Term {
            value,
            gradient,
            hessian,
        } = &mut self.sums;
        *value = V::splat(value.sum());
        for sum in gradient.iter_mut().chain(hessian) {
            *sum = V::splat(sum.sum());
        }
    }

    /// l = log Σ eᵍ has l′ = E g′ and l″ = E(g″ + g′g′) − l′l′, under the weights exp(g − l).
    #[inline(always)]
    pub(super) fn logarithm(&self) -> Term<V> {
        V::shared(
            #[inline(always)]
            || {
                let scale = self.sums.value.recip();
                let mut l = Term::zero();
                l.value = self.peak + log(self.sums.value);
                for r in 0..PARAMETERS {
                    l.gradient[r] = self.sums.gradient[r] * scale;
                    for s in 0..r + 1 {
                        l.hessian[pair(r, s)] =
                            self.sums.hessian[pair(r, s)] * scale - l.gradient[r] * l.gradient[s];
                    }
                }
                l
            },
        )
    }
}
