//! The structure of the source: which crates depend on which, that the library never asks what kind a
//! model is, and that no modules of a crate import each other, directly or round a longer circle.
//!
//! A file imports another if a `use`, a `pub use` or a path in its code leads to a name that the
//! other defines. Declaring a child with `mod` is no import, and unit tests do not count.

use crate::support::root;
use proc_macro2::{Delimiter, TokenStream, TokenTree};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

const DEFINING_WORDS: [&str; 7] = ["struct", "enum", "trait", "type", "fn", "const", "static"];
/// Globs may lead back to where they began, so a name is followed only this far.
const MAX_STEPS: usize = 12;

/// The segments of a path. A module's are those after `crate`.
type Segments = Vec<String>;
type Graph = BTreeMap<String, BTreeSet<String>>;

#[derive(Default)]
struct Module {
    /// The module whose file holds it, which is itself unless it is written inline.
    file: Segments,
    defined: BTreeSet<String>,
    /// What each name of its `use` statements stands for.
    imported: BTreeMap<String, Segments>,
    /// The names of those that are `pub`. A glob brings no others.
    exported: BTreeSet<String>,
    globs: Vec<Segments>,
    /// Every path that it writes, with those of its `use` statements.
    paths: Vec<Segments>,
}

enum Target {
    Module(Segments),
    /// An item, by the module that defines it.
    Item(Segments),
}

#[derive(Default)]
struct Crate(BTreeMap<Segments, Module>);

fn is(token: Option<&TokenTree>, text: &str) -> bool {
    let is_single = |token: &&TokenTree| !matches!(token, TokenTree::Group(_));
    token.filter(is_single).map(ToString::to_string).as_deref() == Some(text)
}

fn joined(path: &[String], name: &str) -> Segments {
    [path, &[name.to_owned()]].concat()
}

impl Module {
    fn keeps_private(&self, name: &str) -> bool {
        self.imported.contains_key(name) && !self.exported.contains(name)
    }

    /// `tokens` are what follows `use`, or the inside of its braces.
    fn read_use(&mut self, prefix: &[String], tokens: &[TokenTree], is_public: bool) {
        for branch in tokens.split(|token| is(Some(token), ",")) {
            let mut sides = branch.split(|token| is(Some(token), "as"));
            let written = sides.next().unwrap();
            let mut path = prefix.to_vec();
            for token in written {
                if let TokenTree::Ident(name) = token
                    && (name != "self" || path.is_empty())
                {
                    path.push(name.to_string());
                }
            }
            match written.last() {
                None => {}
                Some(TokenTree::Group(braces)) => {
                    self.read_use(&path, &Vec::from_iter(braces.stream()), is_public);
                }
                Some(TokenTree::Punct(_)) => {
                    self.paths.push(joined(&path, "*"));
                    self.globs.push(path);
                }
                Some(_) => {
                    let name = match sides.next() {
                        Some(alias) => alias[0].to_string(),
                        None => path.last().unwrap().clone(),
                    };
                    self.paths.push(path.clone());
                    self.exported.extend(is_public.then(|| name.clone()));
                    self.imported.insert(name, path);
                }
            }
        }
    }

    /// Notes the `use` statements and the paths, at any depth and inside macros too.
    fn read_code(&mut self, mut tokens: &[TokenTree]) {
        let mut is_public = false;
        while let Some((first, rest)) = tokens.split_first() {
            tokens = rest;
            match first {
                TokenTree::Group(group) => self.read_code(&Vec::from_iter(group.stream())),
                // `use<'a>` is a bound.
                TokenTree::Ident(word) if word == "use" && !is(tokens.first(), "<") => {
                    let end = tokens.iter().position(|token| is(Some(token), ";"));
                    let (tree, rest) = tokens.split_at(end.unwrap());
                    self.read_use(&[], tree, is_public);
                    tokens = rest;
                }
                TokenTree::Ident(word) => {
                    let mut path = vec![word.to_string()];
                    while let [colon, other_colon, TokenTree::Ident(name), rest @ ..] = tokens
                        && is(Some(colon), ":")
                        && is(Some(other_colon), ":")
                    {
                        path.push(name.to_string());
                        tokens = rest;
                    }
                    if path.len() > 1 {
                        self.paths.push(path);
                    }
                }
                _ => {}
            }
            // The brackets of `pub(crate)` leave it as it was.
            if !matches!(first, TokenTree::Group(_)) {
                is_public = is(Some(first), "pub");
            }
        }
    }
}

impl Crate {
    fn from_folder(source: &Path) -> Crate {
        let mut krate = Crate::default();
        krate.read_folder(source, &[]);
        krate
    }

    fn read_folder(&mut self, folder: &Path, module: &[String]) {
        for entry in std::fs::read_dir(folder).unwrap() {
            let path = entry.unwrap().path();
            let stem = path.file_stem().unwrap().to_str().unwrap();
            if path.is_dir() {
                self.read_folder(&path, &joined(module, stem));
            } else if path.extension() == Some("rs".as_ref()) {
                let text = std::fs::read_to_string(&path).unwrap();
                match stem {
                    "lib" | "mod" => self.read_file(module, &text),
                    _ => self.read_file(&joined(module, stem), &text),
                }
            }
        }
    }

    fn read_file(&mut self, module: &[String], text: &str) {
        self.read_module(module, module, text.parse().unwrap());
    }

    fn read_module(&mut self, path: &[String], file: &[String], stream: TokenStream) {
        let mut module = Module {
            file: file.to_vec(),
            ..Module::default()
        };
        let mut own_code: Vec<TokenTree> = Vec::new();
        for token in stream {
            match (&own_code[..], &token) {
                ([.., keyword, name], TokenTree::Group(body))
                    if is(Some(keyword), "mod") && body.delimiter() == Delimiter::Brace =>
                {
                    if !is(Some(name), "tests") {
                        self.read_module(&joined(path, &name.to_string()), file, body.stream());
                    }
                    continue;
                }
                ([.., keyword], TokenTree::Ident(name))
                    if DEFINING_WORDS.iter().any(|word| is(Some(keyword), word)) =>
                {
                    module.defined.insert(name.to_string());
                }
                _ => {}
            }
            own_code.push(token);
        }
        module.read_code(&own_code);
        self.0.insert(path.to_vec(), module);
    }

    /// Where a path that is written in `from` leads, if that is within the crate.
    fn resolve(&self, from: &[String], path: &[String], steps: usize) -> Option<Target> {
        let mut here = from.to_vec();
        for (position, segment) in path.iter().enumerate() {
            let is_last = position + 1 == path.len();
            match segment.as_str() {
                "crate" => here.clear(),
                "self" => {}
                "super" => drop(here.pop()),
                "*" => return Some(Target::Item(here)),
                name => match self.look_up(&here, name, is_last, steps) {
                    Some(Target::Module(module)) => here = module,
                    // A name that is not written out there was made by a macro.
                    None if position > 0 && !self.0[&here].imported.contains_key(name) => {
                        return Some(Target::Item(here));
                    }
                    item => return item,
                },
            }
        }
        Some(Target::Module(here))
    }

    /// A function may share its name with a module, and is meant at the end of a path.
    fn look_up(&self, at: &[String], name: &str, is_last: bool, steps: usize) -> Option<Target> {
        let steps = steps.checked_sub(1)?;
        let module = &self.0[at];
        let child = joined(at, name);
        let is_named = module.defined.contains(name) || module.imported.contains_key(name);
        if self.0.contains_key(&child) && !(is_last && is_named) {
            return Some(Target::Module(child));
        }
        if module.defined.contains(name) {
            return Some(Target::Item(at.to_vec()));
        }
        if let Some(path) = module.imported.get(name) {
            return self.resolve(at, path, steps);
        }
        module.globs.iter().find_map(|glob| {
            // The search for a glob's own first name must not try the globs again.
            let first = glob[0].as_str();
            let is_ours = ["crate", "self", "super"].contains(&first)
                || self.0.contains_key(&joined(at, first));
            match is_ours.then(|| self.resolve(at, glob, steps))?? {
                Target::Module(source) if !self.0[&source].keeps_private(name) => {
                    self.look_up(&source, name, is_last, steps)
                }
                _ => None,
            }
        })
    }

    /// The imports between files, of which those that agree to `depth` segments count as one.
    fn imports(&self, depth: usize) -> Graph {
        let name = |module: &Module| match &module.file[..depth.min(module.file.len())] {
            [] => "crate".to_owned(),
            segments => segments.join("::"),
        };
        let mut graph = Graph::new();
        for (at, module) in &self.0 {
            for path in &module.paths {
                if let Some(Target::Item(owner)) = self.resolve(at, path, MAX_STEPS) {
                    let imported = name(&self.0[&owner]);
                    graph.entry(name(module)).or_default().insert(imported);
                }
            }
        }
        graph
    }

    /// The circles between files, and those between top-level modules.
    fn circles(&self) -> BTreeSet<String> {
        let mut found = BTreeSet::new();
        for graph in [self.imports(usize::MAX), self.imports(1)] {
            found.extend(
                graph
                    .keys()
                    .filter_map(|start| shortest_circle(&graph, start)),
            );
        }
        found
    }
}

/// It is written from its first name in the alphabet, so that each member reports it alike.
fn shortest_circle(graph: &Graph, start: &str) -> Option<String> {
    let mut seen = BTreeSet::from([start]);
    let mut trails = std::collections::VecDeque::from([vec![start]]);
    while let Some(mut trail) = trails.pop_front() {
        for next in graph.get(trail[trail.len() - 1]).into_iter().flatten() {
            if next == start && trail.len() > 1 {
                let first = (0..trail.len()).min_by_key(|&place| trail[place])?;
                trail.rotate_left(first);
                return Some(format!("{} -> {}", trail.join(" -> "), trail[0]));
            }
            if seen.insert(next) {
                trails.push_back([&trail[..], &[next]].concat());
            }
        }
    }
    None
}

#[test]
fn no_modules_import_each_other() {
    let mut circles = Vec::new();
    for entry in std::fs::read_dir(root().join("crates")).unwrap() {
        let entry = entry.unwrap();
        // The R package is no crate.
        if !entry.path().join("Cargo.toml").exists() {
            continue;
        }
        let name = entry.file_name().into_string().unwrap();
        let krate = Crate::from_folder(&entry.path().join("src"));
        assert!(krate.imports(1).len() > 1, "no imports found in {name}");
        for circle in krate.circles() {
            circles.push(format!("{name}: {circle}"));
        }
    }
    assert!(circles.is_empty(), "{}", circles.join("\n"));
}

/// The crates of this workspace that `name` depends on, directly or through others. Its tests' do not count.
fn dependencies(name: &str) -> BTreeSet<String> {
    let manifest = root().join("crates").join(name).join("Cargo.toml");
    let mut found = BTreeSet::new();
    let mut is_in_section = false;
    for line in std::fs::read_to_string(manifest).unwrap().lines() {
        if line.starts_with('[') {
            is_in_section = line.contains("dependencies") && !line.contains("dev-dependencies");
        }
        let words = line.split(|own: char| !own.is_alphanumeric() && own != '-');
        for word in words.filter(|word| is_in_section && word.starts_with("breg")) {
            if root().join("crates").join(word).exists() && !line.starts_with('#') {
                found.extend(dependencies(word));
                found.insert(word.to_owned());
            }
        }
    }
    found
}

#[test]
fn methods_know_no_model_and_models_know_no_method() {
    let allowed: [(&str, &[&str]); 4] = [
        ("breg-likelihood", &["breg-math"]),
        ("breg-families", &["breg-likelihood", "breg-math"]),
        (
            "breg-models",
            &["breg-families", "breg-likelihood", "breg-math"],
        ),
        ("breg-methods", &["breg-likelihood", "breg-math"]),
    ];
    for (name, expected) in allowed {
        assert_eq!(Vec::from_iter(dependencies(name)), expected, "{name}");
    }
}

/// The names by which code could tell whether a model has random effects, each with the files of the
/// library that may use it. Those build the model, or show it to tests.
const TESTS_OF_KIND: [(&str, &[&str]); 4] = [
    ("has_effects", &["model/definition.rs", "model/parsed.rs"]),
    ("has_random_effects", &["model/parsed.rs"]),
    ("Mixed", &["probe.rs", "problem/frame.rs"]),
    ("as_mixed", &["probe.rs"]),
];

fn has_identifier(tokens: TokenStream, name: &str) -> bool {
    tokens.into_iter().any(|token| match token {
        TokenTree::Group(group) => has_identifier(group.stream(), name),
        TokenTree::Ident(word) => word == name,
        _ => false,
    })
}

#[test]
fn the_library_never_asks_what_kind_a_model_is() {
    let source = root().join("crates/breg/src");
    let mut users: BTreeMap<&str, BTreeSet<PathBuf>> = BTreeMap::new();
    let mut paths = vec![source.clone()];
    while let Some(path) = paths.pop() {
        if path.is_dir() {
            paths.extend(path.read_dir().unwrap().map(|own| own.unwrap().path()));
        } else if path.extension() == Some("rs".as_ref()) {
            let tokens: TokenStream = std::fs::read_to_string(&path).unwrap().parse().unwrap();
            for (name, _) in TESTS_OF_KIND {
                if has_identifier(tokens.clone(), name) {
                    let file = path.strip_prefix(&source).unwrap();
                    users.entry(name).or_default().insert(file.into());
                }
            }
        }
    }
    for (name, allowed) in TESTS_OF_KIND {
        assert_eq!(
            users.remove(name).unwrap_or_default(),
            allowed.iter().map(PathBuf::from).collect(),
            "ask the model's `Capabilities` or its `ResponseModel`, and do not use `{name}`"
        );
    }
}

fn circles_in(files: &[(&str, &str)]) -> Vec<String> {
    let mut krate = Crate::default();
    krate.read_file(&[], "");
    for (module, text) in files {
        let path: Segments = module.split_terminator("::").map(String::from).collect();
        krate.read_file(&path, text);
    }
    krate.circles().into_iter().collect()
}

#[test]
fn a_circle_is_found_through_re_exports_globs_and_macros() {
    let files = [
        ("", "pub use a::A as First; pub use b::*;"),
        ("a", "use crate::{B, c}; pub struct A;"),
        ("b", "use crate::c; pub struct B; fn f() { vec![c::g()]; }"),
        ("c", "pub fn g() -> crate::First {}"),
    ];
    assert_eq!(circles_in(&files), ["a -> b -> c -> a"]);
}

#[test]
fn a_circle_is_found_between_a_parent_and_its_child() {
    let files = [
        ("a", "mod b; pub struct A(b::B);"),
        ("a::b", "use super::A; pub struct B;"),
    ];
    assert_eq!(circles_in(&files), ["a -> a::b -> a"]);
}

#[test]
fn a_circle_is_found_between_folders_whose_files_have_none() {
    let files = [
        ("a", "mod x; mod y; pub use y::Y;"),
        ("a::x", "use crate::b::B;"),
        ("a::y", "pub struct Y;"),
        ("b", "use crate::a::Y; pub struct B;"),
    ];
    assert_eq!(circles_in(&files), ["a -> b -> a"]);
}

#[test]
fn comments_strings_unit_tests_and_a_parents_globs_make_no_circle() {
    let quiet = r#"
        /// See [`crate::a::A`].
        pub const B: &str = "crate::a::A";
        mod tests { use crate::a::A; }
    "#;
    let files = [
        ("", "pub use a::*; pub use b::*;"),
        ("a", "use crate::B; pub struct A;"),
        ("b", quiet),
    ];
    assert!(circles_in(&files).is_empty());
}
