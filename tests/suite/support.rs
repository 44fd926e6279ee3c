//! Running the command, and comparing numbers.

use breg::{Estimator, Fit, Model, Options, Table};
use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::Command;

pub const BINARY: &str = env!("CARGO_BIN_EXE_breg-under-test");

/// The command under test. `BREG_TEST_EMULATOR` names a program that runs it, if it is built for another processor.
pub fn breg_command() -> Command {
    let Some(emulator) = std::env::var_os("BREG_TEST_EMULATOR") else {
        return Command::new(BINARY);
    };
    let mut command = Command::new(emulator);
    command.arg(BINARY);
    command
}

pub fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .parent()
        .unwrap()
        .into()
}

#[derive(Debug)]
pub struct Ran {
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Ran {
    pub fn of(command: &mut Command) -> Ran {
        let output = command.output().unwrap();
        let [out, err] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Ran {
            status: output.status.code(),
            out,
            err,
        }
    }

    #[track_caller]
    pub fn ok(self) -> String {
        assert_eq!(self.status, Some(0), "{}", self.err);
        self.out
    }

    #[track_caller]
    pub fn refused(&self, words: &str) {
        assert!(
            self.status == Some(2) && self.out.is_empty() && self.err.contains(words),
            "{self:?}"
        );
    }
}

/// A folder to run commands in, with a copy of the examples.
pub struct Folder(tempfile::TempDir);

fn copy(from: &Path, to: &Path) {
    std::fs::create_dir_all(to).unwrap();
    for entry in std::fs::read_dir(from).unwrap().map(Result::unwrap) {
        match entry.path().is_dir() {
            true => copy(&entry.path(), &to.join(entry.file_name())),
            false => drop(std::fs::copy(entry.path(), to.join(entry.file_name())).unwrap()),
        }
    }
}

impl Folder {
    pub fn new() -> Folder {
        Folder::empty().with("examples", ".")
    }

    pub fn empty() -> Folder {
        Folder(tempfile::tempdir().unwrap())
    }

    /// Copies in one of the repository's folders.
    pub fn with(self, source: &str, name: &str) -> Folder {
        copy(&root().join(source), &self.path(name));
        self
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// `line` is split at spaces.
    pub fn command(&self, line: &str) -> Command {
        let mut command = breg_command();
        command
            .args(line.split_whitespace())
            .current_dir(self.0.path());
        command
    }

    pub fn run(&self, line: &str) -> Ran {
        Ran::of(&mut self.command(line))
    }

    #[track_caller]
    pub fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.run(&format!("{line} --format json")).ok()).unwrap()
    }
}

#[track_caller]
pub fn numbers(list: &Value) -> Vec<f64> {
    list.as_array()
        .unwrap()
        .iter()
        .map(|number| number.as_f64().unwrap())
        .collect()
}

/// Each number is within `tolerance` of the expected one, relative to that.
#[track_caller]
pub fn assert_close(got: &[f64], expected: &[f64], tolerance: f64) {
    let is_close =
        |(got, expected): (&f64, &f64)| (got - expected).abs() <= tolerance * expected.abs();
    assert!(
        got.len() == expected.len() && got.iter().zip(expected).all(is_close),
        "{got:?} is not {expected:?}"
    );
}

pub fn table(columns: &[(&str, &[f64])]) -> Table {
    columns.iter().fold(Table::new(), |table, &(name, values)| {
        table.with_numbers(name, values).unwrap()
    })
}

pub fn options(estimators: &[Estimator]) -> Options {
    let mut options = Options::default();
    options.estimators = estimators.into();
    options
}

#[track_caller]
pub fn fit(model: &str, table: &Table, options: &Options) -> Fit {
    Model::parse(model)
        .unwrap()
        .bind(table)
        .unwrap()
        .fit(options)
        .unwrap()
}

/// Numbers spread evenly over (0, 1) in no simple order. Each `stream` is another such sequence.
pub fn scattered(rows: usize, stream: usize) -> Vec<f64> {
    let step = [2.0, 3.0, 5.0, 7.0, 11.0f64][stream].sqrt();
    (1..=rows).map(|row| (row as f64 * step).fract()).collect()
}

pub fn inv_logit(x: f64) -> f64 {
    1.0 / (1.0 + (-x).exp())
}

/// The log-density of the beta distribution, from log y and log(1 − y).
pub fn log_beta_density([log_y, log_complement]: [f64; 2], mu: f64, phi: f64) -> f64 {
    let (a, b) = (mu * phi, (1.0 - mu) * phi);
    libm::lgamma(phi) - libm::lgamma(a) - libm::lgamma(b)
        + (a - 1.0) * log_y
        + (b - 1.0) * log_complement
}

/// The derivative of `f` in each of the parameters `by` in turn, by central differences of fourth order.
pub fn derivative(f: &dyn Fn(&[f64]) -> f64, at: &[f64], by: &[usize], step: f64) -> f64 {
    let Some((&r, rest)) = by.split_first() else {
        return f(at);
    };
    let own_step = step * (0.25 * at[r].abs()).max(1.0);
    let moved = |steps: f64| {
        let mut moved = at.to_vec();
        moved[r] += steps * own_step;
        derivative(f, &moved, rest, step)
    };
    (8.0 * (moved(1.0) - moved(-1.0)) - (moved(2.0) - moved(-2.0))) / (12.0 * own_step)
}

/// A fit's notes, apart from the one that recommends REML for a small sample.
pub fn other_notes(fit: &Fit) -> Vec<&String> {
    fit.notes
        .iter()
        .filter(|note| !note.contains("too narrow"))
        .collect()
}
