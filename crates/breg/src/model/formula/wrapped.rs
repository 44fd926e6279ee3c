//! A formula's family with its wrappers, as in `censored(normal, lower = lod)`.

use crate::Error;
use crate::model::family::WRAPPERS;
use crate::wording::{suggest, ticked};
use breg_syntax::formula::Wrapper;
use breg_syntax::{ExprKind, parse_model};

/// A formula's family, taken apart.
#[derive(Default)]
pub struct Wrapped {
    /// The name of the family inside the wrappers.
    pub base: String,
    /// Innermost first.
    pub wrappers: Vec<Wrapper>,
    /// The names that the wrappers' limits read.
    pub columns: Vec<String>,
}

impl Wrapped {
    pub fn read(family: &str) -> Result<Wrapped, Error> {
        let mut wrapped = Wrapped::default();
        if !family.contains('(') {
            wrapped.base = family.into();
            return Ok(wrapped);
        }
        let refuse =
            |problem: &str| Error::usage(format!("the family {} {problem}", ticked(family)));
        let malformed = || {
            refuse(
                "is malformed: write it as in `zero_inflated(poisson)` or `censored(normal, lower = lod)`",
            )
        };
        // Named limits are syntax only in a response's statement.
        let text = format!("y ~ outermost({family})");
        let tree = parse_model(&text).map_err(|_| malformed())?;
        let [statement] = &tree.statements[..] else {
            return Err(malformed());
        };
        let breg_syntax::StatementKind::Response { arguments, .. } = &statement.kind else {
            return Err(malformed());
        };
        let [mut inner] = arguments[..] else {
            return Err(malformed());
        };
        while let ExprKind::Call {
            function,
            arguments,
        } = &tree.exprs[inner].kind
        {
            let name = function.text.as_str();
            let known = WRAPPERS.map(|(own, _)| own);
            if !known.contains(&name) {
                let help = suggest(name, known, "wrappers", ticked);
                let problem = format!(
                    "has no wrapper {}, and a family takes no arguments here: {help}",
                    ticked(name)
                );
                return Err(refuse(&problem));
            }
            let (&first, rest) = arguments.split_first().ok_or_else(malformed)?;
            let has_chance = matches!(name, "zero_inflated" | "hurdle");
            if has_chance && !rest.is_empty() {
                return Err(refuse(
                    "names its chance of a zero, which a formula calls `zi`, and predicts by its last part after `|`",
                ));
            }
            let written = rest
                .iter()
                .map(|&own| text[tree.exprs[own].span.clone()].to_owned());
            let wrapper = Wrapper {
                name: name.into(),
                arguments: written.collect(),
                has_chance,
            };
            wrapped.wrappers.insert(0, wrapper);
            inner = first;
        }
        let ExprKind::Name(base) = &tree.exprs[inner].kind else {
            return Err(malformed());
        };
        wrapped.base = base.clone();
        for own in &tree.exprs.0 {
            if let ExprKind::Name(name) = &own.kind
                && own.span != tree.exprs[inner].span
                && !["inf", "pi"].contains(&name.as_str())
                && !wrapped.columns.contains(name)
            {
                wrapped.columns.push(name.clone());
            }
        }
        Ok(wrapped)
    }

    /// Whether the response may have cells such as `<0.5`.
    pub fn is_censored(&self) -> bool {
        self.wrappers
            .last()
            .is_some_and(|own| own.name == "censored")
    }
}
