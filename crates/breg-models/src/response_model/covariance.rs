//! The covariance of an estimate, of each kind.

use super::model::ResponseModel;
use crate::questions::{self, Clusters, StdErrors};
use breg_likelihood::{Cause, Covariance, Sample};

/// The kind of covariance that is wanted, and how the rows were sampled.
#[derive(Clone, Copy)]
pub struct CovarianceRequest<'a> {
    /// It must be the sandwich if there are clusters or sampling weights.
    pub kind: StdErrors,
    /// The clusters over which a sandwich sums the scores. Each holds whole independent units.
    pub clusters: Option<&'a Clusters>,
    /// Whether the sample's weights are sampling weights, whose squares then enter a sandwich.
    pub has_sampling_weights: bool,
}

impl ResponseModel<'_> {
    /// The covariance of the estimate `at`. `inverse_information` is the one that the model's objective gave
    /// there, whose kind is [`default_errors`](super::Capabilities::default_errors).
    pub fn covariance(
        self,
        sample: &Sample,
        at: &[f64],
        inverse_information: Result<Covariance, Cause>,
        request: CovarianceRequest,
    ) -> Result<Covariance, Cause> {
        if request.kind == self.capabilities().default_errors() {
            return inverse_information;
        }
        match (self.latent, request.clusters) {
            (Some(_), _) if request.kind != StdErrors::Sandwich => inverse_information,
            (Some(mixed), clusters) => {
                Ok(mixed.sandwich(sample, at, &inverse_information?, clusters)?)
            }
            (None, Some(clusters)) => {
                questions::clustered_covariance(self.typical, sample, at, clusters)
            }
            (None, None) if request.has_sampling_weights => {
                questions::sampling_covariance(self.typical, sample, at)
            }
            (None, None) => questions::covariance(self.typical, sample, at, request.kind),
        }
    }
}
