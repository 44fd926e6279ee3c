//! Any text gives either a kernel that agrees with the interpreter, or a message that is safe to print.
//!
//! A form feed divides a text into a model's file and the files `a.breg` and `b.breg`, which it may use.

#![no_main]

use breg::probe::Settings;
use breg::{Error, Formula, Kernel, Model, Notation, Table};
use breg_syntax::StatementKind;

const FILES: [&str; 3] = ["model.breg", "a.breg", "b.breg"];
const PARAMETERS: [&str; 4] = ["a", "b", "b1", "b2"];
const VALUES: [f64; 9] = [0.0, 1.0, -1.0, 0.5, 2.0, 0.25, 3.0, 7.5, 0.9];

libfuzzer_sys::fuzz_target!(|text: &str| {
    let outcomes = [model(text), expression(text), formula(text)];
    for error in outcomes.into_iter().filter_map(Result::err) {
        assert!(!error.diagnostics().is_empty());
        assert!(
            !error
                .to_string()
                .contains(|c: char| c.is_control() && c != '\n')
        );
    }
});

fn table(names: &[&str]) -> Table {
    let column = |shift: usize| {
        (0..27)
            .map(|row| VALUES[(row + shift) % 9] / 8.0)
            .map(f64::abs)
            .collect::<Vec<_>>()
    };
    let add = |table: Table, (shift, name): (usize, &&str)| {
        table
            .clone()
            .with_numbers(*name, column(shift))
            .unwrap_or(table)
    };
    names.iter().enumerate().fold(Table::new(), add)
}

/// Whether some `use` statement has a path with a folder in it. The fuzzer must read only its own files.
fn leaves_its_folder(text: &str) -> bool {
    let trees = text.split('\x0c').flat_map(breg_syntax::parse_model);
    trees.flat_map(|tree| tree.statements).any(|statement| {
        matches!(statement.kind, StatementKind::Use(path) if path.text.contains(['/', '\\']))
    })
}

fn from_files(text: &str) -> Result<Model, Error> {
    let folder = tempfile::tempdir().unwrap();
    for (name, part) in FILES.iter().zip(text.split('\x0c')) {
        std::fs::write(folder.path().join(name), part).unwrap();
    }
    let model = Model::from_file(folder.path().join(FILES[0]))?;
    // A saved fit holds this text, and must open without the files.
    if let Err(error) = Model::parse(model.text()) {
        panic!("{} does not parse alone: {error}", model.text());
    }
    Ok(model)
}

fn model(text: &str) -> Result<(), Error> {
    let model = match text.contains('\x0c') && !leaves_its_folder(text) {
        true => from_files(text)?,
        false => Model::parse(text)?,
    };
    for notation in [Notation::Text, Notation::Latex, Notation::MathMl] {
        model.derivatives(notation)?;
    }
    model
        .bind(&table(&model.columns()))?
        .fit(&Default::default())
        .map(drop)
}

fn formula(text: &str) -> Result<(), Error> {
    let table = table(&["y", "x", "z"])
        .with_labels("g", ["a", "b", "c"].repeat(9).into_iter().map(Some))?;
    Formula::new(text).to_model(&table)?.bind(&table).map(drop)
}

fn expression(text: &str) -> Result<(), Error> {
    let kernel = Kernel::compile(text, &PARAMETERS)?;
    let reference = breg::probe::compile(
        text,
        &PARAMETERS,
        Settings {
            interpret: true,
            unsimplified: false,
        },
    )?;
    let derivation = kernel.derivatives(Notation::Text);
    let lets: String = derivation
        .definitions
        .iter()
        .map(|(name, value)| format!("let {name} = {value}\n"))
        .collect();
    let printed = format!("{lets}({})", derivation.expressions[0].gradient[0]);
    // A derivative may pass a limit of size that its expression kept to.
    if let Err(error) = Kernel::compile(&printed, &PARAMETERS) {
        assert!(
            printed.len() > 400,
            "{printed} does not parse back: {error}"
        );
    }

    let columns = || kernel.columns().into_iter().map(|name| (name, VALUES));
    let (mut native, mut interpreted) = (kernel.bind(columns())?, reference.bind(columns())?);
    let (got, expected) = (
        native.evaluate(&VALUES[3..7])?,
        interpreted.evaluate(&VALUES[3..7])?,
    );
    for (got, expected) in [
        (got.value(), expected.value()),
        (got.hessian(0, 1), expected.hessian(0, 1)),
    ] {
        assert!(
            got.iter()
                .zip(expected)
                .all(|(a, b)| a == b || (a.is_nan() && b.is_nan())),
            "{got:?} {expected:?}"
        );
    }
    Ok(())
}
