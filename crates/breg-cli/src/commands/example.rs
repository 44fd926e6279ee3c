use crate::destination::{Destination, make_folder};
use crate::stop::{Outcome, Stop};
use clap::builder::PossibleValuesParser;
use std::path::{Path, PathBuf};

/// Write out a shipped example to start from, or list them
#[derive(clap::Args)]
#[command(after_help = "Examples:
  breg example
  breg example dose --dir study")]
pub struct Example {
    /// The example
    #[arg(value_parser = PossibleValuesParser::new(SHIPPED.iter().map(|example| example.name)))]
    name: Option<String>,
    /// The folder to write to
    #[arg(long, value_name = "FOLDER", requires = "name")]
    dir: Option<PathBuf>,
}

struct Shipped {
    name: &'static str,
    shows: &'static str,
    /// The command that runs it.
    command: &'static str,
    flags: &'static str,
    /// The example's files, of which the model is the first.
    files: &'static [ShippedFile],
}

struct ShippedFile {
    name: &'static str,
    contents: &'static str,
}

macro_rules! files {
    ($folder:literal: $($name:literal),+) => {
        &[$(ShippedFile {
            name: $name,
            contents: include_str!(concat!(env!("BREG_EXAMPLES"), $folder, $name)),
        }),+]
    };
}

const ESTIMATORS: &str = "--estimator ml,cox-snell,firth";

const SHIPPED: &[Shipped] = &[
    Shipped {
        name: "gasoline",
        shows: "Prater's gasoline yields: a factor, and a precision that varies",
        command: "fit",
        flags: ESTIMATORS,
        files: files!("/": "gasoline.breg", "gasoline.csv"),
    },
    Shipped {
        name: "power",
        shows: "A nonlinear mean and precision",
        command: "fit",
        flags: ESTIMATORS,
        files: files!("/": "power.breg", "power.csv"),
    },
    Shipped {
        name: "dose",
        shows: "A dose-response curve, and its ED50",
        command: "fit",
        flags: ESTIMATORS,
        files: files!("/": "dose.breg", "dose.csv"),
    },
    Shipped {
        name: "herbicide",
        shows: "A dose-response study: effective doses, unknown samples and a screen",
        command: "invert",
        flags: "--for dose --effect 0.1,0.5",
        files: files!("/": "herbicide.breg", "herbicide.csv", "soils.csv", "screen.csv"),
    },
    Shipped {
        name: "residues",
        shows: "Values below a detection limit, and a half-life",
        command: "fit",
        flags: ESTIMATORS,
        files: files!("/": "residues.breg", "residues.csv"),
    },
    Shipped {
        name: "germination",
        shows: "Exact zeros and ones with predictors of their own",
        command: "fit",
        flags: ESTIMATORS,
        files: files!("/": "germination.breg", "germination.csv"),
    },
    Shipped {
        name: "cover",
        shows: "Exact zeros and ones that follow the mean, by the ordered beta",
        command: "fit",
        flags: ESTIMATORS,
        files: files!("/": "cover.breg", "cover.csv"),
    },
    Shipped {
        name: "plates",
        shows: "Dose-response curves on plates, with random effects",
        command: "fit",
        flags: "--profile",
        files: files!("/": "plates.breg", "plates.csv"),
    },
    Shipped {
        name: "meadow",
        shows: "Smooth terms, and visits that are correlated in time",
        command: "fit",
        flags: "--estimator reml",
        files: files!("/": "meadow.breg", "meadow.csv"),
    },
    Shipped {
        name: "first",
        shows: "The paper's first simulation design",
        command: "simulate",
        flags: "--truth b0=1.5,b1=0.5,b2=2,t0=1.7,t1=0.7,t2=3",
        files: files!("/paper/": "first.breg", "first-20.csv", "first-40.csv", "first-60.csv"),
    },
    Shipped {
        name: "second",
        shows: "Its second design, in nonlinear and linearised form",
        command: "simulate",
        flags: "--truth b0=0.7,b1=0.5,t0=100,t1=2",
        files: files!(
            "/paper/": "second.breg", "second-linearised.breg",
            "second-20.csv", "second-40.csv", "second-60.csv"
        ),
    },
];

impl Example {
    pub fn run(self) -> Outcome {
        let name = self.name.as_deref();
        match SHIPPED.iter().find(|example| Some(example.name) == name) {
            Some(example) => example.write_to(&self.dir.unwrap_or_default()),
            None => list(),
        }
    }
}

fn list() -> Outcome {
    let mut text = String::new();
    for example in SHIPPED {
        text += &format!("{:<12} {}\n", example.name, example.shows);
    }
    Destination::Standard.write_text(&text)
}

impl Shipped {
    fn write_to(&self, folder: &Path) -> Outcome {
        let mut absent = Vec::new();
        for file in self.files {
            let path = folder.join(file.name);
            if path.symlink_metadata().is_err() {
                absent.push(file);
            } else if !std::fs::read(&path).is_ok_and(|bytes| bytes == file.contents.as_bytes()) {
                return Err(Stop::usage(format!(
                    "{} exists and differs, so nothing was written; \
                     choose another folder with --dir",
                    path.display()
                )));
            }
        }
        make_folder(folder)?;
        for file in absent {
            Destination::new(Some(&folder.join(file.name)), &[])?.write_text(file.contents)?;
        }

        let shown = |file: &ShippedFile| folder.join(file.name).display().to_string();
        let paths: Vec<String> = self.files.iter().map(shown).collect();
        let advice = format!(
            "Wrote {}. Now run:\n  breg {} {} {}\n",
            paths.join(", "),
            self.command,
            paths[0],
            self.flags
        );
        Destination::Standard.write_text(&breg::text::printable(&advice))
    }
}
