//! One parameter or reported quantity of a fit, and its cells.

use crate::document::{Cell, Digits};
use crate::phrases::grouping;
use breg::text::count;
use breg::{Bootstrap, EndStatus, Equation, Estimates, Estimator, Fit, Intervals, RandomStatement};

/// What is shown for a correlation when one of its effects has no variance.
const UNDEFINED: &str = "undefined";

/// A parameter or the quantity of a `report` statement, by its position among those.
#[derive(Clone, Copy)]
pub struct Quantity<'a> {
    fit: &'a Fit,
    is_derived: bool,
    position: usize,
}

/// The intervals that come from the likelihood itself.
#[derive(Clone, Copy, PartialEq)]
pub enum IntervalKind {
    Profile,
    RestrictedProfile,
    Rstar,
}

impl IntervalKind {
    /// The kinds of interval that any of `fits` has.
    pub fn among<'a>(fits: impl IntoIterator<Item = &'a Fit> + Clone) -> Vec<IntervalKind> {
        let mut kinds = vec![
            IntervalKind::Profile,
            IntervalKind::RestrictedProfile,
            IntervalKind::Rstar,
        ];
        kinds.retain(|kind| fits.clone().into_iter().any(|fit| kind.of(fit).is_some()));
        kinds
    }

    fn of(self, fit: &Fit) -> Option<&Intervals> {
        match self {
            IntervalKind::Profile => fit.profile.as_ref(),
            IntervalKind::RestrictedProfile => {
                fit.estimators.get(&Estimator::Reml)?.profile.as_ref()
            }
            IntervalKind::Rstar => fit.rstar.as_ref(),
        }
    }

    /// The prefix of this kind of interval in CSV.
    pub fn key(self) -> &'static str {
        match self {
            IntervalKind::Profile => "profile",
            IntervalKind::RestrictedProfile => "reml_profile",
            IntervalKind::Rstar => "rstar",
        }
    }

    pub fn title(self) -> &'static str {
        match self {
            IntervalKind::Profile => "Profile-likelihood intervals",
            IntervalKind::RestrictedProfile => {
                "Intervals from the profile of the restricted likelihood"
            }
            IntervalKind::Rstar => "Intervals from the adjusted likelihood root r*",
        }
    }
}

/// One end of such an interval.
#[derive(Clone, Copy)]
pub struct End {
    pub value: f64,
    pub status: EndStatus,
}

impl<'a> Quantity<'a> {
    /// The parameters, then the derived quantities.
    pub fn all(fit: &'a Fit) -> impl Iterator<Item = Quantity<'a>> {
        let of_kind = |is_derived, names: &[String]| {
            (0..names.len()).map(move |position| Quantity {
                fit,
                is_derived,
                position,
            })
        };
        of_kind(false, &fit.parameters).chain(of_kind(true, &fit.derived))
    }

    pub fn name(self) -> &'a str {
        if self.is_derived {
            &self.fit.derived[self.position]
        } else {
            &self.fit.parameters[self.position]
        }
    }

    /// The statement whose standard deviation or correlation it is.
    fn random(self) -> Option<&'a RandomStatement> {
        let mut statements = self.fit.model.random.iter();
        statements.find(|own| !self.is_derived && own.parameters.contains(&self.position))
    }

    /// Whether it is the standard deviation of a smooth.
    fn is_of_smooth(self) -> bool {
        let mut smooths = self.fit.smooths.iter().flat_map(|all| all.iter());
        !self.is_derived && smooths.any(|(_, own)| own.deviation == self.position)
    }

    /// Whether it is a parameter of a latent term.
    fn is_spread(self) -> bool {
        self.random().is_some() || self.is_of_smooth()
    }

    /// The heading under which it is listed in a table.
    pub fn heading(self) -> String {
        match self.random() {
            Some(statement) => format!(
                "random effects of {}, {}",
                grouping(&statement.grouping),
                count(statement.levels, "level")
            ),
            None => self.users(),
        }
    }

    /// The predictors that use it, as in "logit(mu) and log(phi)", or else as in "random[plate]".
    pub fn users(self) -> String {
        if self.is_derived {
            return "derived".into();
        }
        if let Some(statement) = self.random() {
            return format!("random[{}]", grouping(&statement.grouping));
        }
        if self.is_of_smooth() {
            return "smooths".into();
        }
        let mut users = Vec::new();
        for predictor in &self.fit.model.predictors {
            if predictor.parameters.binary_search(&self.position).is_ok() {
                users.push(left_side(predictor));
            }
        }
        users.join(" and ")
    }

    /// The part of an estimator's results that holds it.
    fn part(self, estimates: &Estimates) -> Option<&Estimates> {
        if self.is_derived {
            estimates.derived.as_deref()
        } else {
            Some(estimates)
        }
    }

    fn entry(self, estimates: &Estimates, list: fn(&Estimates) -> &Vec<f64>) -> f64 {
        self.part(estimates)
            .map_or(f64::NAN, |part| list(part)[self.position])
    }

    pub fn with_error(self, estimates: &Estimates) -> Cell {
        let estimate = self.entry(estimates, |own| &own.estimate);
        let error = self.entry(estimates, |own| &own.std_error);
        if self.is_spread() && estimate.is_nan() {
            Cell::Absent(UNDEFINED)
        } else if self.is_on_bound(estimates) {
            Cell::estimate(estimate)
        } else {
            Cell::Uncertain(estimate, error)
        }
    }

    fn is_on_bound(self, estimates: &Estimates) -> bool {
        let estimate = self.entry(estimates, |own| &own.estimate);
        let has_error = !self.entry(estimates, |own| &own.std_error).is_nan();
        let bounds: &[f64] = match self.name().split_once('(') {
            Some(("cor", _)) => &[1.0],
            Some(("rho", _)) if !has_error => &[0.0, 1.0],
            Some(("rho", _)) => &[],
            _ => &[0.0],
        };
        self.is_spread() && bounds.contains(&estimate.abs())
    }

    /// As [`wald`](Self::wald), but for display.
    pub fn wald_in_words(self, estimates: &Estimates) -> Vec<Cell> {
        let cells = self.wald(estimates);
        if self.fit.model.random.is_empty() && self.fit.smooths.is_none() {
            return cells;
        }
        let lacks = |list| self.entry(estimates, list).is_nan();
        let reason = if self.is_spread() && lacks(|own| &own.estimate) {
            UNDEFINED
        } else if self.is_on_bound(estimates) {
            "on a bound"
        } else if lacks(|own| &own.std_error) {
            "NA"
        } else {
            // A standard deviation has no z, since 0 is its bound.
            ""
        };
        explained_once(cells, reason)
    }

    /// As [`bootstrap`](Self::bootstrap), but for display.
    pub fn bootstrap_in_words(self, estimates: &Estimates) -> Vec<Cell> {
        let cells = self.bootstrap(estimates);
        match self.is_spread() {
            true => explained_once(cells, UNDEFINED),
            false => cells,
        }
    }

    pub fn wald(self, estimates: &Estimates) -> Vec<Cell> {
        let entry = |list| self.entry(estimates, list);
        vec![
            Cell::estimate(entry(|own| &own.estimate)),
            Cell::error(entry(|own| &own.std_error)),
            Cell::Number(entry(|own| &own.z), Digits::Decimals(2)),
            Cell::Number(entry(|own| &own.p_value), Digits::Probability),
            Cell::estimate(entry(|own| &own.lower)),
            Cell::estimate(entry(|own| &own.upper)),
        ]
    }

    pub fn bootstrap(self, estimates: &Estimates) -> Vec<Cell> {
        let bootstrap = self
            .part(estimates)
            .and_then(|part| part.bootstrap.as_ref());
        let entry = |list: fn(&Bootstrap) -> &Vec<f64>| {
            bootstrap.map_or(f64::NAN, |own| list(own)[self.position])
        };
        vec![
            Cell::error(entry(|own| &own.bootstrap_std_error)),
            Cell::estimate(entry(|own| &own.percentile.lower)),
            Cell::estimate(entry(|own| &own.percentile.upper)),
            Cell::Number(entry(|own| &own.monte_carlo_error), Digits::Significant(2)),
        ]
    }

    /// The lower and the upper end.
    pub fn ends(self, kind: IntervalKind) -> Option<[End; 2]> {
        let all = kind.of(self.fit)?;
        let intervals = if self.is_derived {
            all.derived.as_deref()?
        } else {
            all
        };
        let lower = End {
            value: intervals.lower[self.position],
            status: intervals.lower_status[self.position],
        };
        let upper = End {
            value: intervals.upper[self.position],
            status: intervals.upper_status[self.position],
        };
        // The restricted likelihood does not depend on the coefficients of the mean.
        let of_mean = self
            .fit
            .model
            .predictors
            .first()
            .map_or(&[][..], |own| &own.parameters);
        (kind != IntervalKind::RestrictedProfile || !of_mean.contains(&self.position))
            .then_some([lower, upper])
    }

    /// Its degrees of freedom, which are blank unless they are finite.
    pub fn df(self, estimates: &Estimates) -> Cell {
        Cell::df(
            self.part(estimates)
                .and_then(|part| part.df.get(self.position).copied()),
        )
    }
}

impl End {
    /// This end as a cell for display.
    pub fn cell(self) -> Cell {
        match self.status {
            EndStatus::Open => Cell::Absent("open"),
            EndStatus::NotComputed => Cell::Absent("not computed"),
            _ => Cell::estimate(self.value),
        }
    }

    /// The status of this end, as JSON spells it.
    pub fn status_cell(self) -> Cell {
        let name = serde_json::json!(self.status);
        Cell::text(name.as_str().unwrap_or_default())
    }
}

/// Replaces the first missing number by `reason`, and any others by blanks.
fn explained_once(mut cells: Vec<Cell>, mut reason: &'static str) -> Vec<Cell> {
    for cell in &mut cells {
        if matches!(cell, Cell::Number(value, _) if value.is_nan()) {
            *cell = Cell::Absent(std::mem::take(&mut reason));
        }
    }
    cells
}

fn left_side(Equation { name, link, .. }: &Equation) -> String {
    if link == "identity" {
        name.clone()
    } else {
        format!("{link}({name})")
    }
}
