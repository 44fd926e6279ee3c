//! Reads the wrappers around a response's family, and makes the family that they describe.

use super::limits::FamilyLimit;
use super::named::{Composition, NamedFamily};
use super::shipped::{density_of, is_defined};
use crate::Diagnostic;
use crate::wording::ticked;
use breg_families::{Base, Composed, MAX_BREAKS, MAX_FAMILY_PARAMETERS, MAX_KNOWN, Wrapper};
use breg_syntax::{ExprId, ExprKind, Tree, Word};
use std::sync::Arc;

/// The wrappers that stand around a family, each with an example of its use.
pub(crate) const WRAPPERS: [(&str, &str); 5] = [
    (
        "censored",
        "censored(normal(mu, sigma), lower = lod, upper = 100)",
    ),
    ("truncated", "truncated(poisson(mu), lower = 1)"),
    ("binned", "binned(beta(mu, phi), 0.05, 0.25, 0.5)"),
    ("zero_inflated", "zero_inflated(poisson(mu), zi)"),
    ("hurdle", "hurdle(poisson(mu), zi)"),
];

/// The most wrappers around one family.
const MAX_WRAPPERS: usize = 6;

/// A wrapper as it is written, with its arguments after the family.
pub(crate) struct WrittenWrapper<'a> {
    pub name: &'a Word,
    pub arguments: Arguments<'a>,
}

pub(crate) enum Arguments<'a> {
    /// The lower and the upper limit, either of which may be left out.
    Limits([Option<ExprId>; 2]),
    Breaks(&'a [ExprId]),
    /// The name of the chance of a zero.
    Chance(ExprId),
}

/// A family's call, taken apart.
pub(crate) struct Nesting<'a> {
    pub base: &'a Word,
    pub arguments: &'a [ExprId],
    /// The wrappers, innermost first.
    pub wrappers: Vec<WrittenWrapper<'a>>,
}

/// Takes the wrappers off the call of `name`. A family of a wrapper's name hides that wrapper.
pub(crate) fn unwrap<'a>(
    name: &'a Word,
    arguments: &'a [ExprId],
    tree: &'a Tree,
    families: &[NamedFamily],
) -> Result<Nesting<'a>, Diagnostic> {
    let mut nesting = Nesting {
        base: name,
        arguments,
        wrappers: Vec::new(),
    };
    while let Some((_, example)) = WRAPPERS.iter().find(|(own, _)| *own == nesting.base.text)
        && !is_defined(&nesting.base.text, tree, families)
    {
        let name = nesting.base;
        let refuse = |takes: &str| {
            Diagnostic::new(format!("{} takes {takes}", ticked(&name.text)))
                .at(&name.span, "here")
                .help(format!("write it as in `{example}`"))
        };
        let inner = nesting
            .arguments
            .first()
            .map(|&first| &tree.exprs[first].kind);
        let Some(ExprKind::Call {
            function,
            arguments,
        }) = inner
        else {
            return Err(refuse("a family first"));
        };
        if nesting.wrappers.len() == MAX_WRAPPERS {
            let message = format!("a family can have at most {MAX_WRAPPERS} wrappers");
            return Err(Diagnostic::new(message).at(&name.span, "one too many"));
        }
        let own =
            match (name.text.as_str(), &nesting.arguments[1..]) {
                ("binned", breaks) if (1..=MAX_BREAKS).contains(&breaks.len()) => {
                    Arguments::Breaks(breaks)
                }
                ("binned", _) => {
                    return Err(refuse(&format!(
                        "a family and from 1 to {MAX_BREAKS} breaks"
                    )));
                }
                ("zero_inflated" | "hurdle", &[chance]) => Arguments::Chance(chance),
                ("zero_inflated" | "hurdle", _) => {
                    return Err(refuse("a family and the name of the chance of a zero"));
                }
                ("truncated", []) => return Err(refuse("a limit")),
                (_, named) => Arguments::Limits(limits(named, tree).ok_or_else(|| {
                    refuse("its limits by the names `lower` and `upper`, once each")
                })?),
            };
        nesting.wrappers.insert(
            0,
            WrittenWrapper {
                name,
                arguments: own,
            },
        );
        nesting.base = function;
        nesting.arguments = arguments;
    }
    Ok(nesting)
}

fn limits(arguments: &[ExprId], tree: &Tree) -> Option<[Option<ExprId>; 2]> {
    let mut limits = [None; 2];
    for &argument in arguments {
        let ExprKind::Setting { column, value } = &tree.exprs[argument].kind else {
            return None;
        };
        let side = ["lower", "upper"]
            .iter()
            .position(|own| *own == column.text)?;
        if limits[side].replace(*value).is_some() {
            return None;
        }
    }
    Some(limits)
}

/// Builds a composed family, one wrapper at a time from the inside.
pub(crate) struct Composer {
    base: NamedFamily,
    name: String,
    known: Vec<(usize, String)>,
    limits: Vec<FamilyLimit>,
    parameters: usize,
    wrappers: Vec<(Wrapper, Word)>,
    recording: String,
    recording_limits: Vec<usize>,
}

impl Composer {
    pub fn new(base: NamedFamily) -> Composer {
        Composer {
            name: base.name.clone(),
            known: base.known.clone(),
            limits: base.limits.clone(),
            parameters: base.family.domains().len(),
            wrappers: Vec::new(),
            recording: String::new(),
            recording_limits: Vec::new(),
            base,
        }
    }

    /// Adds `censored`, `truncated` or `between`. `written` has the text of each limit that it has, and
    /// each of those becomes the next known argument.
    pub fn add_limits(&mut self, name: &Word, written: [Option<String>; 2]) {
        let is_about_recording = name.text != "truncated";
        let limits = [0, 1].map(|side| {
            let text = written[side].as_ref()?;
            let index = self.known.len();
            let role = ["lower", "upper"][side];
            self.known.push((self.parameters + index, role.into()));
            if is_about_recording {
                self.recording += &format!("{} {role} {text}; ", name.text);
                self.recording_limits.push(index);
            }
            Some(index)
        });
        let wrapper = match name.text.as_str() {
            "censored" => Wrapper::Censored { limits },
            "truncated" => Wrapper::Truncated { limits },
            _ => Wrapper::Between { limits },
        };
        self.add(wrapper, name);
    }

    pub fn add_breaks(&mut self, name: &Word, breaks: Vec<f64>) {
        self.recording += &format!("binned {breaks:?}; ");
        self.add(Wrapper::Binned { breaks }, name);
    }

    /// Adds `zero_inflated` or `hurdle`, whose chance of a zero becomes the next parameter.
    pub fn add_chance(&mut self, name: &Word) {
        let zi = self.parameters;
        self.parameters += 1;
        if name.text == "hurdle" {
            return self.add(Wrapper::Hurdle { zi }, name);
        }
        let simpler = format!("{} with no extra zeros", ticked(&self.name));
        self.limits.push(FamilyLimit::at_zero(zi, &simpler));
        self.add(Wrapper::ZeroInflated { zi }, name);
    }

    fn add(&mut self, wrapper: Wrapper, name: &Word) {
        self.name = format!("{}({})", name.text, self.name);
        self.wrappers.push((wrapper, name.clone()));
    }

    pub fn finish(self) -> Result<NamedFamily, Diagnostic> {
        let Some((_, outermost)) = self.wrappers.last() else {
            return Ok(self.base);
        };
        let refuse = |message: String| Diagnostic::new(message).at(&outermost.span, "here");
        if self.parameters > MAX_FAMILY_PARAMETERS || self.known.len() > MAX_KNOWN {
            return Err(refuse(format!(
                "with its wrappers, a family can have {MAX_FAMILY_PARAMETERS} parameters and {MAX_KNOWN} limits or other known arguments"
            )));
        }
        let Some(density) = density_of(&self.base) else {
            let name = ticked(&self.base.name);
            let message = format!(
                "{name} is a host's family, which does not give the support that a wrapper needs"
            );
            return Err(refuse(message).help("write it as a `family` block"));
        };
        let base = Base {
            density,
            family: self.base.family.clone(),
        };
        let (wrappers, names): (Vec<Wrapper>, Vec<Word>) = self.wrappers.into_iter().unzip();
        let family = Arc::new(Composed::new(
            base,
            wrappers.clone(),
            self.base.is_shipped("normal"),
        ));
        Ok(NamedFamily {
            name: self.name,
            family: family.clone(),
            masses: None,
            known: self.known,
            limits: self.limits,
            composition: Some(Arc::new(Composition {
                base: self.base.clone(),
                wrappers,
                spans: names.into_iter().map(|name| name.span).collect(),
                family,
                recording: self.recording,
                recording_limits: self.recording_limits,
            })),
            ..self.base
        })
    }
}
