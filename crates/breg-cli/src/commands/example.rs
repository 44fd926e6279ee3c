use crate::output::{Destination, make_folder};
use crate::stop::{Outcome, Stop};
use clap::builder::PossibleValuesParser;
use std::path::PathBuf;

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
    /// The command that runs it, without its file.
    command: (&'static str, &'static str),
    /// Names and contents, the model first.
    files: &'static [(&'static str, &'static str)],
}

macro_rules! files {
    ($folder:literal: $($name:literal),+) => {
        &[$(($name, include_str!(concat!(env!("BREG_EXAMPLES"), $folder, $name)))),+]
    };
}

const FIT: (&str, &str) = ("fit", "--estimator ml,cox-snell,firth");

const SHIPPED: &[Shipped] = &[
    Shipped {
        name: "gasoline",
        shows: "Prater's gasoline yields: a factor, and a precision that varies",
        command: FIT,
        files: files!("/": "gasoline.breg", "gasoline.csv"),
    },
    Shipped {
        name: "power",
        shows: "A nonlinear mean and precision",
        command: FIT,
        files: files!("/": "power.breg", "power.csv"),
    },
    Shipped {
        name: "dose",
        shows: "A dose-response curve, and its ED50",
        command: FIT,
        files: files!("/": "dose.breg", "dose.csv"),
    },
    Shipped {
        name: "germination",
        shows: "Exact zeros and ones",
        command: FIT,
        files: files!("/": "germination.breg", "germination.csv"),
    },
    Shipped {
        name: "first",
        shows: "The paper's first simulation design",
        command: ("simulate", "--truth b0=1.5,b1=0.5,b2=2,t0=1.7,t1=0.7,t2=3"),
        files: files!("/paper/": "first.breg", "first-20.csv", "first-40.csv", "first-60.csv"),
    },
    Shipped {
        name: "second",
        shows: "Its second design, in nonlinear and linearised form",
        command: ("simulate", "--truth b0=0.7,b1=0.5,t0=100,t1=2"),
        files: files!("/paper/": "second.breg", "second-linearised.breg", "second-20.csv", "second-40.csv", "second-60.csv"),
    },
];

impl Example {
    pub fn run(self) -> Outcome {
        let Some(example) = SHIPPED
            .iter()
            .find(|example| Some(example.name) == self.name.as_deref())
        else {
            let list: String = SHIPPED
                .iter()
                .map(|example| format!("{:<12} {}\n", example.name, example.shows))
                .collect();
            return Destination::Standard.write_text(&list);
        };
        let folder = self.dir.unwrap_or_default();
        let files: Vec<(PathBuf, &str)> = example
            .files
            .iter()
            .map(|&(name, contents)| (folder.join(name), contents))
            .collect();
        let is_other = |(path, contents): &&(PathBuf, &str)| {
            path.symlink_metadata().is_ok()
                && std::fs::read(path).ok().as_deref() != Some(contents.as_bytes())
        };
        if let Some((path, _)) = files.iter().find(is_other) {
            return Err(Stop::usage(format!(
                "{} exists and differs, so nothing was written; choose another folder with --dir",
                path.display()
            )));
        }
        make_folder(&folder)?;
        for (path, contents) in &files {
            Destination::new(Some(path), &[])?.write_text(contents)?;
        }
        let (names, (verb, flags)) = (
            files
                .iter()
                .map(|(path, _)| path.display().to_string())
                .collect::<Vec<_>>(),
            example.command,
        );
        Destination::Standard.write_text(&breg::internal::printable(&format!(
            "Wrote {}. Now run:\n  breg {verb} {} {flags}\n",
            names.join(", "),
            names[0]
        )))
    }
}
