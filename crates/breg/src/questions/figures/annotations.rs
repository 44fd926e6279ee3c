//! What a user can add to the plot of a fitted curve: means of replicates, and effective doses.

use crate::choices::Choice;
use crate::wording::{suggest, ticked};
use crate::{
    Curves, Diagnostic, Error, ErrorKind, Figures, Fitted, InverseStatus, Inversion, Options,
    Target,
};

/// The settings of the plot along one covariate. By default it has the responses as points, and the model's
/// names on its axes.
#[derive(Clone, Debug, Default)]
pub struct CurveStyle {
    /// The covariate whose plot the other settings are for. By default it is the first.
    pub column: Option<String>,
    /// The shares of the effective doses that are marked, such as 0.5.
    pub effects: Vec<f64>,
    /// With this, the mean at each value of the covariate is drawn in the place of its responses.
    pub error_bars: Option<ErrorBars>,
    /// The title of the horizontal axis.
    pub x_label: Option<String>,
    /// The title of the vertical axis.
    pub y_label: Option<String>,
}

/// How far a bar reaches to each side of a mean of replicates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorBars {
    /// One standard error of that mean.
    StdError,
    /// One standard deviation of the replicates.
    StdDev,
}

impl Choice for ErrorBars {
    fn choices() -> impl Iterator<Item = (&'static str, Self)> {
        [("se", ErrorBars::StdError), ("sd", ErrorBars::StdDev)].into_iter()
    }
}

/// The numbers that a [`CurveStyle`] asks for.
#[derive(Clone, Debug, Default)]
pub struct Annotations {
    /// The position among [`Figures::curves`] of the plot that they are for.
    pub plot: usize,
    /// One for each curve and value of the covariate, if error bars are asked for.
    pub means: Vec<ReplicateMean>,
    /// One for each curve and share.
    pub doses: Vec<MarkedDose>,
}

/// The mean of the responses of one curve at one value of the covariate.
#[derive(Clone, Copy, Debug)]
pub struct ReplicateMean {
    /// The position of its curve.
    pub curve: usize,
    /// The covariate.
    pub x: f64,
    /// The mean response.
    pub mean: f64,
    /// The length of the bar on each side, which is NaN for a single response.
    pub bar: f64,
}

/// An effective dose of one curve.
#[derive(Clone, Debug)]
pub struct MarkedDose {
    /// The position of its curve.
    pub curve: usize,
    /// The share of the effect.
    pub share: f64,
    /// The dose, or NaN if the status says that there is none.
    pub estimate: f64,
    /// Its Wald interval.
    pub interval: [f64; 2],
    /// Whether it was found.
    pub status: InverseStatus,
    /// What else there is to say of it, if anything.
    pub remark: String,
}

impl CurveStyle {
    /// Computes what this style adds to the `figures` of a fit.
    ///
    /// # Errors
    /// If no curve is drawn along the column, or as for [`Fitted::invert`].
    pub fn annotations(
        &self,
        fitted: &Fitted,
        figures: &Figures,
        options: &Options,
    ) -> Result<Annotations, Error> {
        let texts = [&self.column, &self.x_label, &self.y_label];
        if self.effects.is_empty()
            && self.error_bars.is_none()
            && texts.iter().all(|own| own.is_none())
        {
            return Ok(Annotations::default());
        }
        let plot = self.plot_among(&figures.curves)?;
        let along = &figures.curves[plot];
        Ok(Annotations {
            plot,
            means: match self.error_bars {
                Some(bars) => replicate_means(fitted, along, bars)?,
                None => Vec::new(),
            },
            doses: match self.effects.is_empty() {
                true => Vec::new(),
                false => self.doses(fitted, figures, along, options)?,
            },
        })
    }

    fn plot_among(&self, plots: &[Curves]) -> Result<usize, Error> {
        let Some(column) = &self.column else {
            let no_curve =
                || Error::usage("the model has no covariate, so its report has no curve");
            return plots.first().map(|_| 0).ok_or_else(no_curve);
        };
        let is_along = |plot: &Curves| plot.covariate.as_ref() == Some(column);
        plots.iter().position(is_along).ok_or_else(|| {
            let drawn = plots.iter().filter_map(|plot| plot.covariate.as_deref());
            let fault =
                Diagnostic::new(format!("the report has no curve along {}", ticked(column)));
            let help = suggest(column, drawn, "covariates with a curve", ticked);
            fault.help(help).into_error(ErrorKind::Usage)
        })
    }

    /// The effective doses of the curves as they are drawn, with the other covariates where those hold them.
    fn doses(
        &self,
        fitted: &Fitted,
        figures: &Figures,
        along: &Curves,
        options: &Options,
    ) -> Result<Vec<MarkedDose>, Error> {
        let no_dose = || Error::usage("an effective dose needs a numeric covariate");
        let column = along.covariate.as_ref().ok_or_else(no_dose)?;
        let targets = Vec::from_iter(self.effects.iter().copied().map(Target::Effect));
        let mut inversion = Inversion::new(column, targets);
        let definition = &fitted.model.definition;
        let covariates = definition.columns(&definition.kernel_roots());
        for (name, value) in &along.held {
            let is_set = inversion.at.iter().any(|(earlier, _)| earlier == name);
            if !is_set && name != column && covariates.iter().any(|own| own.text == *name) {
                inversion.at.push((name.clone(), vec![value.clone()]));
            }
        }
        let levels = along.curves.iter().filter_map(|curve| curve.level.clone());
        inversion.at.extend(
            along
                .factor
                .clone()
                .map(|factor| (factor, levels.collect())),
        );
        let found = fitted.invert(
            &inversion,
            figures.estimator,
            &options.for_only(figures.estimator),
        )?;
        let dose = |k: usize| MarkedDose {
            curve: k / self.effects.len(),
            share: found.target[k],
            estimate: found.estimate[k],
            interval: [found.lower[k], found.upper[k]],
            status: found.status[k],
            remark: found.remark[k].clone(),
        };
        Ok((0..found.target.len()).map(dose).collect())
    }
}

/// The means of the responses that share a curve and a value of the covariate. A case weight counts its row
/// that many times.
fn replicate_means(
    fitted: &Fitted,
    along: &Curves,
    bars: ErrorBars,
) -> Result<Vec<ReplicateMean>, Error> {
    if fitted.model.definition.has_sampling_weights {
        return Err(Error::usage(
            "error bars take the rows for replicates, which they are not under sampling weights",
        ));
    }
    let sample = &fitted.problem("a report")?.sample;
    let curve = |row: usize| along.groups.get(row).map_or(0, |&own| own as usize);
    let x = |row: usize| along.values[row];
    let mut rows = Vec::from_iter(0..along.values.len());
    rows.sort_by(|&a, &b| curve(a).cmp(&curve(b)).then(x(a).total_cmp(&x(b))));
    let summary = |replicates: &[usize]| {
        let sum = |term: &dyn Fn(f64) -> f64| -> f64 {
            let weighted = |&row: &usize| sample.weight(row) * term(sample.values()[row]);
            replicates.iter().map(weighted).sum()
        };
        let count = sum(&|_| 1.0);
        let mean = sum(&|y| y) / count;
        let variance = sum(&|y| (y - mean).powi(2)) / (count - 1.0);
        ReplicateMean {
            curve: curve(replicates[0]),
            x: x(replicates[0]),
            mean,
            bar: match bars {
                _ if count <= 1.0 => f64::NAN,
                ErrorBars::StdDev => variance.sqrt(),
                ErrorBars::StdError => (variance / count).sqrt(),
            },
        }
    };
    let are_replicates = |&a: &usize, &b: &usize| curve(a) == curve(b) && x(a) == x(b);
    let means = Vec::from_iter(rows.chunk_by(are_replicates).map(summary));
    if means.iter().all(|own| own.bar.is_nan()) {
        return Err(Error::usage(
            "error bars need replicates, and no two responses of a curve have the same value of its covariate",
        ));
    }
    Ok(means)
}
