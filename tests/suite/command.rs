//! The command line's own duties: files, pipes, signals and formats.

use crate::support::{Folder, Ran, assert_close, numbers};
use std::io::Write;
use std::process::Stdio;

#[test]
fn every_table_format() {
    let folder = Folder::new();
    for format in ["text", "markdown", "latex"] {
        let shown = folder.run(&format!("fit dose.breg --format {format}")).ok();
        insta::with_settings!({filters => vec![(r"Converged .*", "Converged …")]}, {
            insta::assert_snapshot!(format, shown)
        });
    }
    let (csv, json) = (
        folder.run("fit dose.breg --format csv").ok(),
        folder.json("fit dose.breg"),
    );
    assert!(
        csv.starts_with("estimator,predictor,parameter,estimate,std_error,z,p_value,lower,upper\n")
    );
    let estimates = csv
        .lines()
        .skip(1)
        .take(4)
        .map(|line| line.split(',').nth(3).unwrap().parse().unwrap());
    assert_eq!(
        estimates.collect::<Vec<f64>>(),
        numbers(&json["estimators"]["ml"]["estimate"])
    );
}

#[test]
fn users_text_stays_text() {
    let folder = Folder::new();
    let rows: String = (0..12)
        .map(|row| {
            format!(
                "0.{},{}\n",
                row % 7 + 1,
                ["a", "<b>|\\input{x}%\u{1b}[2J"][row % 2]
            )
        })
        .collect();
    folder.write("rows.csv", format!("y,g\n{rows}"));
    folder.write(
        "model.breg",
        "data 'rows.csv'; y ~ beta(mu, phi); logit(mu) = `=b`[g]; param `=b`[g]",
    );
    for (format, active) in [
        ("text", "\u{1b}"),
        ("markdown", "<b>"),
        ("markdown", ">|"),
        ("latex", "\\input"),
        ("csv", ",=b"),
    ] {
        let shown = folder
            .run(&format!("fit model.breg --format {format}"))
            .ok();
        assert!(
            shown.contains("input") && !shown.contains(active),
            "{format}: {shown}"
        );
    }
}

#[test]
fn a_failed_estimator_gives_status_1_and_the_others_are_printed() {
    let folder = Folder::new();
    // Hardly a resample keeps all of twenty levels that have one row each.
    let rows: String = (0..30)
        .map(|row| format!("0.{},{}\n", row % 7 + 1, row.min(20)))
        .collect();
    folder.write("rows.csv", format!("y,g\n{rows}"));
    let ran =
        folder.run("fit --formula y~factor(g) --data rows.csv --estimator ml,npboot --format json");
    let fit: serde_json::Value = serde_json::from_str(&ran.out).unwrap();
    assert!(
        ran.status == Some(1) && ran.err.contains("fewer than two npboot refits"),
        "{ran:?}"
    );
    assert!(fit["estimators"]["ml"].is_object() && fit["estimators"]["npboot"].is_null());
}

#[test]
fn a_formula_prints_a_model_that_gives_the_same_fit() {
    let folder = Folder::new();
    let line = "fit --formula yield~factor(batch)+temp|temp --data gasoline.csv";
    folder.write(
        "saved.breg",
        folder.run(&format!("{line} --print-model")).ok(),
    );
    let logliks = [line, "fit saved.breg", "fit gasoline.breg"]
        .map(|line| folder.json(line)["loglik"].as_f64().unwrap());
    assert_close(&logliks, &[logliks[2]; 3], 1e-12);
}

#[test]
fn a_printed_model_finds_its_data_and_recalls_the_flags_for_reading() {
    let folder = Folder::new();
    let ran = folder
        .run("fit --formula y~dose --data dose.csv --missing 8 --print-model -o paper/saved.breg");
    assert!(
        ran.err.contains("--missing='8'")
            && folder.read("paper/saved.breg").contains("--missing='8'")
    );
    assert_eq!(folder.json("fit paper/saved.breg")["n"], 30);
}

#[test]
fn logical_columns_and_levels_in_mixed_case_are_coded_as_in_r() {
    let folder = Folder::new();
    let row = |row: usize| {
        format!(
            "0.{},{row},{},{}\n",
            row % 7 + 1,
            ["TRUE", "FALSE"][row % 2],
            ["B", "a", "c"][row % 3]
        )
    };
    folder.write(
        "rows.csv",
        format!("y,x,wet,g\n{}", (0..24).map(row).collect::<String>()),
    );
    let names = &folder.json("fit --formula y~g+x:wet --data rows.csv")["parameters"];
    assert_eq!(
        *names,
        serde_json::json!(["b0", "b_g[B]", "b_g[c]", "b_x_not_wet", "b_x_wet", "phi"])
    );
}

#[test]
fn slips_in_the_arguments_are_named() {
    let folder = Folder::new();
    folder.run("fit dose.csv").refused("--data");
    folder
        .run("fit y~dose --data dose.csv")
        .refused("--formula");
    folder
        .run("fit dose.breg -o fit.xlsx")
        .refused("does not write");
    folder
        .run("simulate gasoline.breg --truth b[1]=b[2]")
        .refused("no finite number");
}

/// The flags that a command line is told have no effect, in alphabetical order.
fn idle_flags(folder: &Folder, line: &str) -> String {
    let ran = folder.run(line);
    assert_eq!(ran.status, Some(0), "{line}: {}", ran.err);
    let mut flags = Vec::new();
    for warning in ran.err.lines() {
        if let Some((subject, _)) = warning.split_once(" no effect, since ") {
            let words = subject
                .split([' ', ','])
                .map(|word| word.trim_start_matches("--"));
            flags
                .extend(words.filter(|word| line.contains(&format!("--{word}")) && word.len() > 3));
        }
    }
    flags.sort_unstable();
    flags.join(" ")
}

#[test]
fn each_flag_that_has_no_effect_gets_one_warning() {
    let folder = Folder::new();
    folder.run("fit dose.breg --save kept").ok();
    let method = "--level 0.9 --replicates 9 --seed 2 --strata dose --optimizer bfgs --trace";
    let study = "simulate dose.breg --truth base=0.1,mid=1.7,slope=1,phi=60 --runs 2";
    for (command, idle) in [
        ("fit dose.breg", "replicates seed strata"),
        ("fit dose.breg --estimator pboot", "strata"),
        ("fit dose.breg --estimator npboot", ""),
        (
            "fit dose.breg --estimator npboot --fitted --profile --format csv",
            "level profile",
        ),
        (
            "fit kept --skip 1",
            "optimizer replicates seed skip strata trace",
        ),
        (
            "test dose.breg --null slope=1",
            "level replicates seed strata",
        ),
        ("predict dose.breg", "replicates seed strata"),
        ("predict dose.breg --estimator npboot", ""),
        ("diagnose dose.breg", "level replicates strata"),
        (
            "compare dose.breg kept --skip 0",
            "level replicates seed strata",
        ),
        (
            "compare kept kept --skip 0",
            "level optimizer replicates seed skip strata trace",
        ),
        (
            "report dose.breg -o page.html --profile",
            "replicates strata",
        ),
        (
            "report dose.breg --plots plots --profile --estimator all",
            "profile",
        ),
        (study, "replicates strata trace"),
        (
            &format!("{study} --estimator all --shard 1/2 --format csv"),
            "format trace",
        ),
        (
            "fit --formula y~dose --data dose.csv --print-model --estimator ml --fitted",
            "estimator fitted level optimizer replicates seed strata trace",
        ),
    ] {
        assert_eq!(
            idle_flags(&folder, &format!("{command} {method}")),
            idle,
            "{command}"
        );
    }
    for (line, idle) in [
        ("fit dose.breg", ""),
        ("check dose.breg --decimal .", ""),
        (
            "check dose.breg --no-data --decimal . --missing 9",
            "decimal missing",
        ),
        ("eval 2*a --params a=1 --sheet 2", "sheet"),
        ("diagnose dose.breg --strata absent", "strata"),
    ] {
        assert_eq!(idle_flags(&folder, line), idle, "{line}");
    }
}

#[test]
fn a_profile_end_that_is_no_number_says_what_it_is() {
    let folder = Folder::new().with("tests/saved", ".");
    let line = "fit v1-open.bregfit";
    let profile = &folder.json(line)["profile"];
    let statuses = ["lower_status", "upper_status"].map(|key| profile[key].as_array().unwrap());
    assert_eq!(statuses[1][..4], ["open", "found", "found", "not-computed"]);
    for format in ["text", "markdown", "latex"] {
        let shown = folder.run(&format!("{line} --format {format}")).ok();
        assert_eq!(shown.matches(" open").count(), 2, "{shown}");
        assert_eq!(shown.matches(" not computed").count(), 1, "{shown}");
    }
    let csv = folder.run(&format!("{line} --format csv")).ok();
    assert!(csv.contains(",profile_upper,profile_lower_status,profile_upper_status\n"));
    for (position, row) in csv.lines().skip(1).take(statuses[0].len()).enumerate() {
        let [lower, upper] = statuses.map(|list| list[position].as_str().unwrap());
        assert!(row.ends_with(&format!(",{lower},{upper}")), "{row}");
    }
}

#[test]
fn a_model_saved_by_a_word_processor_reads_the_same() {
    let folder = Folder::new();
    let text = folder
        .read("dose.breg")
        .replacen('"', "“", 1)
        .replacen('"', "”", 1)
        .replace(" - ", " − ")
        .replace('\n', "\r\n");
    folder.write(
        "saved.breg",
        format!("\u{feff}{text}")
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<_>>(),
    );
    assert_eq!(
        folder.json("fit saved.breg")["estimators"],
        folder.json("fit dose.breg")["estimators"]
    );
}

#[test]
fn data_come_from_standard_input_and_a_closed_pipe_ends_quietly() {
    let mut command = Folder::new().command("eval b*x --params b=2 --data - --format csv");
    let pipes = command
        .current_dir(".")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = pipes.spawn().unwrap();
    drop(child.stdout.take());
    child
        .stdin
        .take()
        .unwrap()
        .write_all(format!("x\n{}", "1.5\n".repeat(50_000)).as_bytes())
        .unwrap();
    let ended = child.wait_with_output().unwrap();
    assert_eq!((ended.status.code(), &ended.stderr[..]), (Some(0), &[][..]));
}

#[test]
fn no_input_or_edited_example_is_overwritten() {
    let folder = Folder::new();
    folder
        .run("fit dose.breg -o dose.csv")
        .refused("not overwritten");
    folder.write("dose.breg", "mine");
    folder.run("example dose").refused("exists and differs");
    assert_eq!(folder.read("dose.breg"), "mine");
}

#[test]
fn every_shipped_example_runs_as_it_says() {
    let folder = Folder::new();
    for name in folder
        .run("example")
        .ok()
        .lines()
        .map(|line| line.split(' ').next().unwrap())
    {
        let said = folder.run(&format!("example {name} --dir {name}")).ok();
        let shown = match name {
            "plates" => "sd(u)",
            "meadow" => "rho(u)",
            "herbicide" => "found",
            _ => "Cox-Snell",
        };
        assert!(
            folder
                .run(said.rsplit_once("  breg ").unwrap().1)
                .ok()
                .contains(shown)
        );
    }
}

#[cfg(unix)]
#[test]
fn ctrl_c_stops_endless_work_and_leaves_the_old_file() {
    use std::io::BufRead;
    let folder = Folder::new();
    folder.write("out.json", "old");
    let files = || std::fs::read_dir(folder.path(".")).unwrap().count();
    let (before, line) = (
        files(),
        "fit power.breg --estimator all --replicates 1000000 --trace -o out.json",
    );
    let mut child = folder.command(line).stderr(Stdio::piped()).spawn().unwrap();
    // The trace shows that the work has begun.
    std::io::BufReader::new(child.stderr.take().unwrap())
        .read_line(&mut String::new())
        .unwrap();
    Ran::of(std::process::Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]))
        .ok();
    assert_eq!(
        (
            child.wait().unwrap().code(),
            folder.read("out.json"),
            files()
        ),
        (Some(130), "old".into(), before)
    );
}
