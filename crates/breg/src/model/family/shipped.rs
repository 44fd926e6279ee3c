//! Finds a family by name. Those that are shipped as text are compiled when first named.

use super::block;
use super::named::NamedFamily;
use crate::Diagnostic;
use crate::wording::{suggest, ticked};
use breg_syntax::{FamilyBlock, StatementKind, Tree, Word};
use std::sync::OnceLock;

/// The most family blocks in one model. Reading each one takes a copy of all the text's
/// expressions.
const MAX_BLOCKS: usize = 20;

const SHIPPED: [(&str, &str); 7] = [
    ("ordered_beta", include_str!("shipped/ordered_beta.breg")),
    ("beta_binomial", include_str!("shipped/beta_binomial.breg")),
    ("kumaraswamy", include_str!("shipped/kumaraswamy.breg")),
    ("simplex", include_str!("shipped/simplex.breg")),
    ("gamma", include_str!("shipped/gamma.breg")),
    ("poisson", include_str!("shipped/poisson.breg")),
    (
        "negative_binomial",
        include_str!("shipped/negative_binomial.breg"),
    ),
];

pub(crate) fn text(name: &str) -> Option<&'static str> {
    SHIPPED
        .into_iter()
        .find(|(own, _)| *own == name)
        .map(|(_, text)| text)
}

/// The names of `families`, and then those of the families that are shipped as text.
pub(crate) fn names(families: &[NamedFamily]) -> impl Iterator<Item = &str> + Clone {
    let in_rust = families.iter().map(|family| family.name.as_str());
    in_rust.chain(SHIPPED.into_iter().map(|(name, _)| name))
}

fn blocks(tree: &Tree) -> Vec<&FamilyBlock> {
    let blocks = tree
        .statements
        .iter()
        .filter_map(|statement| match &statement.kind {
            StatementKind::Family(block) => Some(block),
            _ => None,
        });
    blocks.collect()
}

fn shipped(name: &str) -> Option<NamedFamily> {
    static COMPILED: [OnceLock<Option<NamedFamily>>; SHIPPED.len()] =
        [const { OnceLock::new() }; SHIPPED.len()];
    let position = SHIPPED.iter().position(|(own, _)| *own == name)?;
    let compile = || {
        let tree = breg_syntax::parse_model(SHIPPED[position].1).ok()?;
        let block = block::read(&tree, blocks(&tree).first()?).ok()?;
        NamedFamily::written(block, true).ok()
    };
    COMPILED[position].get_or_init(compile).clone()
}

/// Finds the family called `name` among the model's own blocks, then in `families`, and then among
/// those shipped as text. Every block is checked, whether it is used or not.
pub(crate) fn find(
    name: &Word,
    tree: &Tree,
    families: &[NamedFamily],
) -> Result<NamedFamily, Vec<Diagnostic>> {
    let blocks = blocks(tree);
    if let Some(extra) = blocks.get(MAX_BLOCKS) {
        let fault = Diagnostic::new(format!("a model can hold at most {MAX_BLOCKS} families"));
        return Err(vec![fault.at(&extra.name.span, "one too many")]);
    }
    let mut own = None;
    for (position, block) in blocks.iter().enumerate() {
        if let Some(first) = blocks[..position]
            .iter()
            .find(|first| first.name.text == block.name.text)
        {
            let fault = Diagnostic::new(format!(
                "the family {} is defined twice",
                ticked(&block.name.text)
            ));
            return Err(vec![
                fault
                    .at(&block.name.span, "here")
                    .at(&first.name.span, "and here"),
            ]);
        }
        let read = block::read(tree, block)?;
        if block.name.text == name.text {
            own = Some(NamedFamily::written(read, false).map_err(|fault| vec![fault])?);
        }
    }
    let listed = || {
        families
            .iter()
            .find(|family| family.name == name.text)
            .cloned()
    };
    own.or_else(listed)
        .or_else(|| shipped(&name.text))
        .ok_or_else(|| {
            let written = blocks.iter().map(|block| block.name.text.as_str());
            let help = suggest(
                &name.text,
                written.chain(names(families)),
                "families",
                ticked,
            );
            let fault = Diagnostic::new(format!("there is no family {}", ticked(&name.text)));
            vec![fault.at(&name.span, "unknown family").help(help)]
        })
}
