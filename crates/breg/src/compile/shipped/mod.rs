//! The curves that breg ships. They are written in the language, and any model can call them.
//!
//! Saved fits name these curves and do not hold their text, so a released one must never change.

/// A curve that breg ships.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ShippedFunction {
    /// The name by which a model calls it.
    pub name: &'static str,
    /// Its definition, under a comment whose first line describes it.
    pub text: &'static str,
}

macro_rules! shipped {
    ($($name:literal),*) => {
        &[$(ShippedFunction { name: $name, text: include_str!(concat!($name, ".breg")) }),*]
    };
}

/// The curves that any model can call.
pub const SHIPPED_FUNCTIONS: &[ShippedFunction] = shipped![
    "log_logistic",
    "log_logistic5",
    "log_probit",
    "weibull1",
    "weibull2",
    "brain_cousens",
    "michaelis_menten",
    "logistic3",
    "logistic4",
    "gompertz",
    "weibull_growth",
    "asymptotic",
    "asymptotic_offset",
    "asymptotic_origin",
    "oral_dose",
    "biexponential"
];

impl ShippedFunction {
    /// What the curve is, in one line.
    pub fn description(&self) -> &'static str {
        let first = self.text.lines().next().unwrap_or_default();
        first.trim_start_matches("# ")
    }

    /// The names of its arguments.
    pub fn argument_names(&self) -> Vec<String> {
        let tree = breg_syntax::parse_model(self.text).unwrap_or_default();
        let mut names = Vec::new();
        for statement in tree.statements {
            if let breg_syntax::StatementKind::Function(definition) = statement.kind {
                names.extend(definition.arguments.into_iter().map(|own| own.name.text));
            }
        }
        names
    }
}
