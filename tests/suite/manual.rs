//! Runs what the README, the docs and the help show.
//!
//! In a page, each `breg` line of an `sh` block must succeed. A `console` block also shows output, in which
//! `...` stands for any lines. A `breg` block must parse, and is saved if its first line is a comment with
//! its name. A `bash` block is a job array. Studies are cut to a few runs, unless their output is shown.

use crate::support::{BINARY, Folder, Ran, root};
use std::process::Command;

struct Shell(Folder);

impl Shell {
    fn new() -> Shell {
        let folder = Folder::new().with("examples", "examples");
        // A script that this process wrote could still be open in another test's child, so a shell writes it.
        let write = r#"printf '#!/bin/sh\nexec $BREG_TEST_EMULATOR "%s" "$@"\n' "$0" >breg && chmod +x breg"#;
        let mut shell = Command::new("sh");
        Ran::of(
            shell
                .args(["-c", write, BINARY])
                .current_dir(folder.path(".")),
        )
        .ok();
        Shell(folder)
    }

    fn run(&self, script: &str) -> String {
        let script = format!(
            "PATH=$PWD:$PATH; exec 2>&1; {}",
            script.replace("cargo run --release -- ", "breg ")
        );
        let ran = Ran::of(
            Command::new("sh")
                .args(["-ec", &script])
                .current_dir(self.0.path(".")),
        );
        assert_eq!(ran.status, Some(0), "{script}\n{}", ran.out);
        ran.out
    }

    /// Returns how many commands it ran.
    fn run_block(&self, language: &str, text: &str) -> usize {
        let brief = text
            .replace("--runs 5000", "--runs 4")
            .replace("--runs 10000", "--runs 4")
            .replace("\\\n", "");
        match language {
            "sh" => {
                let is_ours = |line: &&str| {
                    line.starts_with("breg ") || line.starts_with("cargo run --release -- ")
                };
                brief
                    .lines()
                    .filter(is_ours)
                    .map(|line| self.run(line))
                    .filter(|out| !out.contains("error:"))
                    .count()
            }
            "console" => format!("\n{text}")
                .split("\n$ ")
                .skip(1)
                .map(|transcript| self.run_transcript(transcript))
                .count(),
            "bash" => {
                let tasks: usize = text
                    .split_once("--array=1-")
                    .unwrap()
                    .1
                    .lines()
                    .next()
                    .unwrap()
                    .parse()
                    .unwrap();
                (1..=tasks)
                    .map(|task| self.run(&format!("SLURM_ARRAY_TASK_ID={task}\n{brief}")))
                    .filter(String::is_empty)
                    .count()
            }
            "breg" => {
                breg::Model::parse(text).unwrap();
                let name = text
                    .lines()
                    .next()
                    .unwrap()
                    .strip_prefix("# ")
                    .filter(|name| name.ends_with(".breg"));
                name.into_iter().for_each(|name| self.0.write(name, text));
                1
            }
            _ => 0,
        }
    }

    fn run_transcript(&self, transcript: &str) {
        let (command, shown) = transcript.split_once('\n').unwrap_or((transcript, ""));
        let got = self.run(&format!(
            "{command} {}",
            if shown.starts_with("error") {
                "|| true"
            } else {
                ""
            }
        ));
        let mut rest = got.as_str();
        for part in shown
            .split("...\n")
            .map(|part| part.trim_end_matches("...").trim_end())
        {
            rest = rest
                .split_once(part)
                .unwrap_or_else(|| panic!("{command} does not print\n{part}\nbut\n{got}"))
                .1;
        }
    }
}

#[test]
fn pages() {
    let pages = std::fs::read_dir(root().join("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let mut commands = 0;
    for page in pages
        .filter(|path| path.extension() == Some("md".as_ref()))
        .chain([root().join("README.md")])
    {
        let (shell, text) = (Shell::new(), std::fs::read_to_string(&page).unwrap());
        for (language, block) in text
            .split("```")
            .skip(1)
            .step_by(2)
            .filter_map(|block| block.split_once('\n'))
        {
            commands += shell.run_block(language, block);
        }
        for link in text
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split([')', '#']).next())
        {
            assert!(
                link.starts_with("https:") || page.with_file_name(link).exists(),
                "{page:?} links to {link}"
            );
        }
    }
    assert!(commands > 30, "only {commands} commands were found");
}

#[test]
fn help() {
    let shell = Shell::new();
    let help = shell.run("breg --help");
    let names = help
        .split_once("Commands:\n")
        .unwrap()
        .1
        .lines()
        .take_while(|line| !line.is_empty());
    for name in names
        .filter_map(|line| line[2..].split(' ').next())
        .filter(|name| !["help", ""].contains(name))
    {
        let help = shell.run(&format!("breg {name} --help"));
        let examples = help
            .split_once("Examples:\n")
            .unwrap()
            .1
            .replace("\n  ", "\n");
        assert!(
            shell.run_block("sh", examples.trim_start()) > 0,
            "{name} has no example"
        );
    }
}
