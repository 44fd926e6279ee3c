//! The library's options, by name.

use crate::error::{BregError, Outcome};
use crate::threads::ALL_CORES;
use breg::front::{Choice, CurveStyle};
use breg::text::quoted;
use breg::{Estimator, Options};

/// The most threads that a host may ask for. More would only exhaust the system.
const MAX_THREADS: usize = 1024;

pub struct Settings {
    pub options: Options,
    pub threads: usize,
}

impl Settings {
    pub fn new(options: Options) -> Settings {
        Settings {
            options,
            threads: ALL_CORES,
        }
    }

    pub fn set(&mut self, name: &str, value: &str) -> Outcome<()> {
        let given = Given { name, value };
        let options = &mut self.options;
        match name {
            "estimator" if value.trim() == "all" => {
                options.estimators = Estimator::ALL.to_vec();
                options.optional_estimators = Estimator::ALL.to_vec();
            }
            "estimator" => {
                options.optional_estimators.clear();
                options.estimators = value.split(',').map(estimator).collect::<Outcome<_>>()?;
            }
            "level" => options.level = given.parsed("a number")?,
            "replicates" => options.replicates = given.whole()?,
            "seed" => options.seed = given.whole()?,
            "nodes" => options.nodes = Some(given.whole()?),
            "strata" => options.strata = given.column(),
            "cluster" => options.cluster = given.column(),
            "fitted" => options.fitted = given.flag()?,
            "profile" => options.profile = given.flag()?,
            "rstar" => options.rstar = given.flag()?,
            "bootstrap" => options.bootstrap = given.flag()?,
            "std_errors" => options.std_errors = given.choice()?,
            "optimizer" => options.optimizer = given.choice()?,
            "groups" => options.groups = given.choice()?,
            "omitted_effects" => {
                options.omitted_effects = value.lines().map(String::from).collect()
            }
            "threads" => match given.whole()? {
                threads @ 1..=MAX_THREADS => self.threads = threads,
                _ => return Err(given.refusal(&format!("from 1 to {MAX_THREADS}"))),
            },
            _ => {
                let message = format!("there is no option {}", quoted(name));
                return Err(BregError::usage(&message));
            }
        }
        Ok(())
    }
}

/// The style of a report's curve, from the names and values of its settings.
pub fn curve_style<'a>(settings: impl Iterator<Item = (&'a str, &'a str)>) -> Outcome<CurveStyle> {
    let mut style = CurveStyle::default();
    for (name, value) in settings {
        let given = Given { name, value };
        match name {
            "column" => style.column = given.column(),
            "effect" => style.effects.push(given.parsed("a number")?),
            "error_bars" => style.error_bars = Some(given.choice()?),
            "x_label" => style.x_label = Some(value.into()),
            "y_label" => style.y_label = Some(value.into()),
            _ => {
                let message = format!("a curve has no setting {}", quoted(name));
                return Err(BregError::usage(&message));
            }
        }
    }
    Ok(style)
}

fn estimator(name: &str) -> Outcome<Estimator> {
    let given = Given {
        name: "estimator",
        value: name.trim(),
    };
    given.choice()
}

struct Given<'a> {
    name: &'a str,
    value: &'a str,
}

impl Given<'_> {
    fn refusal(&self, wanted: &str) -> BregError {
        let value = quoted(self.value);
        BregError::usage(&format!("`{}` must be {wanted}, not {value}", self.name))
    }

    fn parsed<T: std::str::FromStr>(&self, wanted: &str) -> Outcome<T> {
        self.value.parse().map_err(|_| self.refusal(wanted))
    }

    fn whole<T: std::str::FromStr>(&self) -> Outcome<T> {
        self.parsed("a whole number that is not negative")
    }

    fn flag(&self) -> Outcome<bool> {
        self.one_of(&[("true", true), ("false", false)])
    }

    fn column(&self) -> Option<String> {
        (!self.value.is_empty()).then(|| self.value.into())
    }

    fn choice<T: Choice>(&self) -> Outcome<T> {
        self.one_of(&Vec::from_iter(T::choices()))
    }

    fn one_of<T: Copy>(&self, known: &[(&str, T)]) -> Outcome<T> {
        let found = known.iter().find(|(name, _)| *name == self.value);
        found.map(|&(_, choice)| choice).ok_or_else(|| {
            let names: Vec<String> = known.iter().map(|(name, _)| quoted(name)).collect();
            self.refusal(&format!("one of {}", names.join(", ")))
        })
    }
}
