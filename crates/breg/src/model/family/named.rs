//! A family with its name, and those that are written in Rust.

use super::block::Block;
use super::limits::FamilyLimit;
use super::written::WrittenFamily;
use crate::wording::ticked;
use crate::{Diagnostic, Error};
use breg_families::{
    Beta, Binomial, Composed, Dispersion, Distribution, Domain, ExtendedBeta, Family, Inflated,
    MAX_FAMILY_PARAMETERS, MAX_KNOWN, Normal, Numerical, Point, PrecisionWeighted, Support,
    Wrapper,
};
use breg_syntax::Span;
use std::sync::Arc;

/// A family, with what the library needs to know of it besides its likelihood.
#[derive(Clone)]
pub(crate) struct NamedFamily {
    pub name: String,
    pub family: Arc<dyn Family>,
    /// For the beta families, whether they put mass at 0 and at 1.
    pub masses: Option<[bool; 2]>,
    /// Whether a Rust host supplied the family, in which case a saved fit cannot hold it.
    pub is_hosts: bool,
    /// The arguments that are data, each with its place among all of them.
    pub known: Vec<(usize, String)>,
    pub written: Option<Arc<WrittenFamily>>,
    pub limits: Vec<FamilyLimit>,
    /// Whether `family` takes a precision weight as its known argument.
    pub is_weighted: bool,
    /// How the family is made from another, if it is.
    pub composition: Option<Arc<Composition>>,
}

/// A base family under its wrappers.
pub(crate) struct Composition {
    pub base: NamedFamily,
    /// The wrappers, innermost first, and the place of each one's name.
    pub wrappers: Vec<Wrapper>,
    pub spans: Vec<Span>,
    pub family: Arc<Composed>,
    /// The limits and breaks by which the response is recorded, as they are written.
    pub recording: String,
    /// The known arguments that are limits of that recording, by their index.
    pub recording_limits: Vec<usize>,
}

/// The dominating measure of a family's density. Likelihoods under different measures cannot be
/// compared.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Measure {
    Density,
    DensityWithMasses,
    Counts,
}

impl NamedFamily {
    fn new(name: &str, family: Arc<dyn Family>) -> NamedFamily {
        NamedFamily {
            name: name.into(),
            family,
            masses: None,
            is_hosts: false,
            known: Vec::new(),
            written: None,
            limits: Vec::new(),
            is_weighted: false,
            composition: None,
        }
    }

    pub(super) fn written(block: Block, is_shipped: bool) -> Result<NamedFamily, Diagnostic> {
        let (name, known) = (block.name.text.clone(), block.known.clone());
        let limits = block.limits.clone();
        let written = WrittenFamily::new(block, is_shipped)?;
        if known.is_empty() {
            written.check([0.0; MAX_KNOWN])?;
        }
        let family = NamedFamily::new(&name, Arc::new(written.family()));
        Ok(NamedFamily {
            known,
            limits,
            written: Some(Arc::new(written)),
            ..family
        })
    }

    /// The family that is left without any wrappers.
    pub fn base(&self) -> &NamedFamily {
        self.composition.as_ref().map_or(self, |own| &own.base)
    }

    /// How the response is censored or binned, as text. It is empty if every response is exact.
    pub fn recording(&self) -> &str {
        self.composition.as_ref().map_or("", |own| &own.recording)
    }

    pub fn is_users_density(&self) -> bool {
        self.written
            .as_ref()
            .is_some_and(|written| !written.is_shipped)
    }

    /// Whether this is the shipped family called `name`, and not a user's or a host's of that name.
    pub fn is_shipped(&self, name: &str) -> bool {
        self.name == name && !self.is_hosts && !self.is_users_density()
    }

    /// Makes the family divide its variance by the precision weights that are written at `span`.
    pub fn take_precision_weights(&mut self, span: &Span) -> Result<(), Diagnostic> {
        let dispersion = if self.is_shipped("normal") {
            Dispersion::StandardDeviation
        } else if self.is_shipped("gamma") {
            Dispersion::Shape
        } else {
            let message = format!(
                "precision weights need the shipped `normal` or `gamma` family, not {}",
                ticked(&self.name)
            );
            let help = "put the weights in the equation of the family's spread, as in `phi = k*w`, \
                        or give counts their trials or exposure";
            return Err(Diagnostic::new(message).at(span, "the weights").help(help));
        };
        // A model that is compiled again brings the family that it already has.
        if !self.is_weighted {
            self.family = Arc::new(PrecisionWeighted::new(self.family.clone(), dispersion));
            self.is_weighted = true;
        }
        Ok(())
    }

    pub fn measure(&self) -> Measure {
        let masses = match self.family.support(&Point::known_only([1.0; MAX_KNOWN])) {
            Some(Support::Counts { .. }) => return Measure::Counts,
            Some(Support::Interval { closed, .. }) => closed,
            Some(Support::Points { .. }) => return Measure::DensityWithMasses,
            None => self.masses.unwrap_or_default(),
        };
        let mut wrappers = self.composition.iter().flat_map(|own| &own.wrappers);
        if masses.contains(&true) || wrappers.any(|own| !matches!(own, Wrapper::Truncated { .. })) {
            Measure::DensityWithMasses
        } else {
            Measure::Density
        }
    }

    /// The distribution against which residuals are measured.
    pub fn recorded_distribution(&self) -> Result<&dyn Distribution, Error> {
        self.family
            .recorded_distribution()
            .map_or_else(|| self.distribution(), Ok)
    }

    pub fn distribution(&self) -> Result<&dyn Distribution, Error> {
        self.family.distribution().ok_or_else(|| {
            Error::usage(format!(
                "the family {} is a host's own, so it has no predictions, diagnostics or report",
                ticked(&self.name)
            ))
        })
    }
}

/// Each beta family by its masses, with the usual names of its parameters after the first two.
pub(crate) const BETAS: [([bool; 2], &str, &str); 4] = [
    ([false, false], "beta", ""),
    ([true, false], "zero_inflated_beta", ", zi"),
    ([false, true], "one_inflated_beta", ", oi"),
    ([true, true], "zero_one_inflated_beta", ", zoi, coi"),
];

pub(crate) fn built_in() -> Vec<NamedFamily> {
    let mut families = Vec::new();
    for (masses, name, _) in BETAS {
        let family: Arc<dyn Family> = match masses {
            [false, false] => Arc::new(Beta::default()),
            [true, false] => Arc::new(Inflated::Zero),
            [false, true] => Arc::new(Inflated::One),
            [true, true] => Arc::new(Inflated::ZeroAndOne),
        };
        let limits = match masses {
            [false, false] => Vec::new(),
            [true, true] => vec![
                FamilyLimit::at_zero(3, "the zero-inflated beta"),
                FamilyLimit {
                    value: 1.0,
                    side: 1.0,
                    ..FamilyLimit::at_zero(3, "the one-inflated beta")
                },
            ],
            _ => vec![FamilyLimit::at_zero(2, "the beta")],
        };
        families.push(NamedFamily {
            masses: Some(masses),
            limits,
            ..NamedFamily::new(name, family)
        });
    }
    families.push(NamedFamily::new("normal", Arc::new(Normal::default())));
    families.push(NamedFamily {
        known: vec![(0, "n".into())],
        ..NamedFamily::new("binomial", Arc::new(Binomial))
    });
    let domains = vec![Domain::Unit, Domain::Positive, Domain::Positive];
    let extended = Numerical::new(Arc::new(ExtendedBeta), domains, false);
    families.push(NamedFamily {
        limits: vec![FamilyLimit::at_zero(2, "the beta")],
        ..NamedFamily::new("extended_beta", Arc::new(extended))
    });
    families
}

/// The built-in families, preceded by a host's own so that it takes precedence over one of the same
/// name.
pub(crate) fn with_hosts(name: &str, family: Arc<dyn Family>) -> Result<Vec<NamedFamily>, Error> {
    check(&*family)?;
    let own = NamedFamily {
        is_hosts: true,
        ..NamedFamily::new(name, family)
    };
    Ok([vec![own], built_in()].concat())
}

pub(crate) fn check(family: &dyn Family) -> Result<(), Error> {
    match family.domains().len() {
        1..=MAX_FAMILY_PARAMETERS => Ok(()),
        other => Err(Error::usage(format!(
            "a family must have 1 to {MAX_FAMILY_PARAMETERS} parameters, not {other}"
        ))),
    }
}
