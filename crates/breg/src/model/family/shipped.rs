//! Finds a family by name. Those that are shipped as text are compiled when first named.

use super::block;
use super::catalogue::FAMILIES;
use super::named::NamedFamily;
use crate::Diagnostic;
use crate::wording::{suggest_family, ticked};
use breg_families::{Density, ExtendedBeta};
use breg_syntax::{FamilyBlock, StatementKind, Tree, Word};
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, OnceLock};

/// The most family blocks in one model. Reading each one takes a copy of all the text's
/// expressions.
const MAX_BLOCKS: usize = 20;

pub(crate) fn text(name: &str) -> Option<&'static str> {
    FAMILIES.iter().find(|family| family.name == name)?.text
}

/// The names of `families`, and then those of the families that are shipped as text.
pub(crate) fn names(families: &[NamedFamily]) -> impl Iterator<Item = &str> + Clone {
    let in_rust = families.iter().map(|family| family.name.as_str());
    let as_text = FAMILIES.iter().filter(|family| family.text.is_some());
    in_rust.chain(as_text.map(|family| family.name))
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
    static COMPILED: [OnceLock<Option<NamedFamily>>; FAMILIES.len()] =
        [const { OnceLock::new() }; FAMILIES.len()];
    let position = FAMILIES.iter().position(|family| family.name == name)?;
    let compile = || {
        let tree = breg_syntax::parse_model(FAMILIES[position].text?).ok()?;
        let block = block::read(&tree, blocks(&tree).first()?).ok()?;
        NamedFamily::written(block, true).ok()
    };
    COMPILED[position].get_or_init(compile).clone()
}

/// The density of a family, as a wrapper takes it. A host's family has none.
pub(super) fn density_of(family: &NamedFamily) -> Option<Arc<dyn Density>> {
    static OF_RUST: Mutex<BTreeMap<String, Arc<dyn Density>>> = Mutex::new(BTreeMap::new());
    if let Some(written) = &family.written {
        return Some(written.density());
    }
    if family.is_hosts {
        return None;
    }
    if family.name == "extended_beta" {
        return Some(Arc::new(ExtendedBeta));
    }
    let mut compiled = OF_RUST.lock().ok()?;
    if !compiled.contains_key(&family.name) {
        let tree = breg_syntax::parse_model(include_str!("shipped/rust_families.breg")).ok()?;
        let own = blocks(&tree)
            .into_iter()
            .find(|own| own.name.text == family.name)?;
        let written = NamedFamily::written(block::read(&tree, own).ok()?, true)
            .ok()?
            .written?;
        compiled.insert(family.name.clone(), written.density());
    }
    compiled.get(&family.name).cloned()
}

/// Whether the model's own blocks or `families` have a family of this name.
pub(super) fn is_defined(name: &str, tree: &Tree, families: &[NamedFamily]) -> bool {
    blocks(tree).iter().any(|block| block.name.text == name)
        || families.iter().any(|family| family.base().name == name)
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
            .map(NamedFamily::base)
            .find(|family| family.name == name.text)
            .cloned()
    };
    own.or_else(listed)
        .or_else(|| shipped(&name.text))
        .ok_or_else(|| {
            let written = blocks.iter().map(|block| block.name.text.as_str());
            let help = suggest_family(&name.text, written.chain(names(families)));
            let fault = Diagnostic::new(format!("there is no family {}", ticked(&name.text)));
            vec![fault.at(&name.span, "unknown family").help(help)]
        })
}
