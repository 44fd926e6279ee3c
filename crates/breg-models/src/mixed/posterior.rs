//! The posterior distribution of the latent values, given the responses and the parameters.

use super::integral::{Integral, each_part};
use super::joint::{Joint, Setting};
use super::model::{Mixed, with_values};
use super::modes::{Change, find_mode};
use super::values::by_unknown;
use crate::latent::Parameterisation;
use breg_likelihood::{Covariance, Sample, Undefined, pair};

/// In standard errors: the step over which the derivatives of the modes are measured.
const STEP: f64 = 1e-4;
/// A search from higher modes may find higher ones still, so it is made up to this often.
const MAX_SURVEYS: usize = 3;

/// The normal approximation to the posterior at its highest modes. Each list of values has those of one term
/// after those of another, and within grouped effects the levels of one effect after those of another.
#[derive(Clone, Debug, Default)]
pub struct Posterior {
    pub modes: Vec<f64>,
    /// The standard deviations of the latent values, given the parameters.
    pub errors: Vec<f64>,
    /// The pairs of unknowns at which H − I may be other than zero, each pair once.
    pub links: Vec<[u32; 2]>,
    /// The entry of H − I at each of those pairs.
    pub entries: Vec<f64>,
    /// The derivatives of the modes along each of the covariance's [`directions`](Covariance::directions).
    pub shifts: Vec<Vec<f64>>,
    /// The derivatives of the entries along the same directions, which degrees of freedom need. It is empty
    /// unless they were asked for.
    pub entry_shifts: Vec<Vec<f64>>,
}

/// The diagonal of L H⁻¹ Lᵀ. The joint must be factored at its mode.
fn variances(joint: &mut Joint, setting: &Setting) -> Vec<f64> {
    let mut inverse = joint.factor.inverse(&joint.part.pattern);
    joint.part.expand(&mut inverse);
    let of_basis = |joint: &Joint, column: usize, unknown: usize| {
        setting.root[(column, column)].powi(2) * inverse[joint.part.pattern.diagonal(unknown)]
    };
    let read = |joint: &mut Joint, rows: &std::ops::Range<usize>| {
        joint.load_covariances(setting, &inverse, rows);
        for (j, column) in joint.workspace.vector.iter_mut().enumerate() {
            column.clone_from(&joint.workspace.triangle[pair(j, j)]);
        }
    };
    by_unknown(joint, read, of_basis)
}

impl Integral<'_> {
    /// Finds the modes that are nearest to the starts, and returns their latent values.
    pub fn nearest_modes(&mut self, setting: &Setting) -> Result<Vec<f64>, Undefined> {
        self.modes_after(Change::Any, setting)
    }

    fn modes_after(&mut self, change: Change, setting: &Setting) -> Result<Vec<f64>, Undefined> {
        each_part(&mut self.joints, &self.starts, |joint| {
            find_mode(joint, setting, change, false)
        })?;
        Ok(self.values(&setting.root))
    }

    /// Finds the modes after a short step of the parameters along a `direction`. Returns that step, and what
    /// `read` makes of the latent values and the parameters there.
    pub fn after_step<T>(
        &mut self,
        parameterisation: &Parameterisation,
        setting: &Setting,
        direction: &[f64],
        mut read: impl FnMut(&mut Self, Vec<f64>, &[f64]) -> Result<T, Undefined>,
    ) -> Result<(f64, T), Undefined> {
        // A straight step from a singular covariance leaves the possible ones, so L itself takes the step.
        let change = parameterisation.root(setting.at, |r| direction[r])?.slope;
        let mut by_step = |step: f64| {
            let moved: Vec<f64> = setting
                .at
                .iter()
                .zip(direction)
                .map(|(at, change)| at + step * change)
                .collect();
            let values = self.modes_after(
                Change::Small,
                &Setting {
                    prior: parameterisation.prior(&moved, |_| 0.0)?,
                    ..Setting::with_root(setting.sample, &moved, &setting.root + &change * step)
                },
            )?;
            Ok((step, read(self, values, &moved)?))
        };
        // Beside a bound, only one side may be open.
        by_step(STEP).or_else(|Undefined| by_step(-STEP))
    }

    /// The entries of H − I of every part, in the order of their patterns.
    fn entries(&self) -> Vec<f64> {
        let mut entries = Vec::new();
        for joint in &self.joints {
            let first = entries.len();
            entries.extend(&joint.entries);
            for i in (0..joint.z.len()).filter(|&i| !joint.part.unknowns[i].is_standard) {
                entries[first + joint.part.pattern.diagonal(i)] -= 1.0;
            }
        }
        entries
    }
}

impl Mixed<'_> {
    /// The posterior at the parameters `at`. `known_modes` are those that the likelihood used there. If they
    /// are empty, the highest modes are searched for. Without a `covariance` the result has no shifts.
    pub fn posterior(
        self,
        sample: &Sample,
        at: &[f64],
        known_modes: &[f64],
        covariance: Option<&Covariance>,
        with_entry_shifts: bool,
    ) -> Result<Posterior, Undefined> {
        let at = with_values(at);
        let parameterisation = Parameterisation::reported(self.effects, &at);
        let mut integral = Integral::new(self);
        integral.begin(sample);
        if known_modes.is_empty() {
            for _ in 0..MAX_SURVEYS {
                if !integral.survey(&parameterisation, &at)?.has_moved {
                    break;
                }
            }
        } else {
            integral.start_from(&self.root(&at)?, known_modes);
        }
        let sorted = std::mem::take(&mut integral.sample);
        let setting = Setting::new(&sorted, &parameterisation, &at)?;
        let mut posterior = Posterior {
            modes: integral.nearest_modes(&setting)?,
            ..Posterior::default()
        };
        integral.keep_modes();
        for joint in &integral.joints {
            let value = |unknown: u32| joint.part.unknowns[unknown as usize].value as u32;
            posterior
                .links
                .extend(joint.part.pattern.entries().map(|entry| entry.map(value)));
        }
        posterior.entries = integral.entries();
        posterior.errors = integral
            .collect(|joint| variances(joint, &setting))
            .into_iter()
            .map(f64::sqrt)
            .collect();
        for direction in covariance.map_or(Vec::new(), Covariance::directions) {
            let read = |integral: &mut Integral, modes: Vec<f64>, _: &[f64]| {
                Ok((modes, with_entry_shifts.then(|| integral.entries())))
            };
            let (step, (modes, entries)) =
                integral.after_step(&parameterisation, &setting, &direction, read)?;
            let derivative = |there: &[f64], here: &[f64]| {
                there
                    .iter()
                    .zip(here)
                    .map(|(there, here)| (there - here) / step)
                    .collect()
            };
            posterior.shifts.push(derivative(&modes, &posterior.modes));
            posterior
                .entry_shifts
                .extend(entries.map(|entries| derivative(&entries, &posterior.entries)));
        }
        Ok(posterior)
    }
}
