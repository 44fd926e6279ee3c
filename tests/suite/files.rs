//! The files that a command reads and writes.

use crate::support::{Folder, Ran, assert_close, numbers, table};
use breg::{Formula, Kernel, Model, Options};

/// A folder with the dose example, and its table under a header in capitals as `loud.csv`.
fn with_capitals() -> Folder {
    let folder = Folder::new();
    let text = folder.read("dose.csv");
    let (header, rows) = text.split_once('\n').unwrap();
    folder.write(
        "loud.csv",
        format!("A title\n{}\n{rows}", header.to_uppercase()),
    );
    folder
}

#[test]
fn a_header_in_another_letter_case_is_read_with_a_note() {
    let folder = with_capitals();
    for line in [
        "fit dose.breg --data FILE",
        "fit --formula y~factor(dose) --data FILE",
        "predict dose.breg --new FILE",
        "eval b*dose --params b=2 --data FILE",
        "compare dose.breg --data FILE",
        "fit --formula y~1 --data FILE --estimator npboot --replicates 20 --strata dose",
    ] {
        let quiet = folder.run(&format!(
            "{} --format csv",
            line.replace("FILE", "dose.csv")
        ));
        let loud = folder.run(&format!(
            "{} --format csv",
            line.replace("FILE", "loud.csv")
        ));
        let note = r#"loud.csv, column "DOSE": it was read as "dose""#;
        assert_eq!(loud.err.matches(note).count(), 1, "{line}: {loud:?}");
        assert_eq!(loud.ok(), quiet.ok(), "{line}");
    }
}

#[test]
fn an_exact_name_wins_and_two_candidates_are_refused() {
    let folder = Folder::new();
    folder.write("rows.csv", "Größe,Dose,DOSE,PI,k\n1,2,3,4,5\n");
    let eval = |expression: &str| format!("eval {expression} --data rows.csv");
    let value = |expression| numbers(&folder.json(&eval(expression))["value"]);
    assert_eq!(value("10*Dose+DOSE"), [23.0]);
    assert_eq!(value("GRÖSSE"), [1.0]);
    assert_eq!(value("k*pi"), [5.0 * std::f64::consts::PI]);
    folder
        .run(&eval("dose"))
        .refused(r#"could be "Dose" or "DOSE""#);
    // Two names of one model are two things.
    folder
        .run(&eval("k*K"))
        .refused("no column or parameter `K`");
}

#[test]
fn a_table_in_memory_is_matched_in_the_same_way() {
    let x = [1.0, 2.0, 3.0, 4.0, 5.0];
    let y = [0.2, 0.3, 0.25, 0.5, 0.6];
    let exact = table(&[("x", &x), ("y", &y)]);
    let loud = table(&[("X", &x), ("y", &y)]);
    let fit = |model: &Model, table| model.bind(table).unwrap().fit(&Options::default()).unwrap();
    let model = Formula::new("y ~ x").to_model(&loud).unwrap();
    let found = fit(&model, &loud);
    assert_close(&[found.loglik], &[fit(&model, &exact).loglik], 0.0);
    assert!(found.warnings[0].contains(r#"column "X": it was read as "x""#));

    let mut bound = Kernel::compile("b*x", &["b"])
        .unwrap()
        .bind_table(&loud)
        .unwrap();
    assert_eq!(bound.evaluate(&[1.0]).unwrap().value(), x);
}

#[test]
fn a_file_that_is_open_as_standard_input_is_not_overwritten() {
    let folder = Folder::new();
    let data = folder.read("dose.csv");
    let input = std::fs::File::open(folder.path("dose.csv")).unwrap();
    let mut command = folder.command("fit --formula y~dose --data - -o dose.csv");
    Ran::of(command.stdin(input)).refused("is an input");
    assert_eq!(folder.read("dose.csv"), data);
}

#[test]
fn the_null_device_takes_output_and_leaves_no_file() {
    let folder = Folder::new();
    let count_files = || std::fs::read_dir(folder.path(".")).unwrap().count();
    let before = count_files();
    let device = if cfg!(windows) { "NUL" } else { "/dev/null" };
    assert_eq!(folder.run(&format!("fit dose.breg -o {device}")).ok(), "");
    assert_eq!(count_files(), before);
}

#[cfg(unix)]
mod output {
    use crate::support::{BINARY, Folder, Ran};
    use std::os::unix::fs::{PermissionsExt, symlink};

    const FIT: &str = "fit dose.breg --format json";

    /// Runs the fit with more arguments, and with a shell's redirections.
    fn in_shell(folder: &Folder, rest: &str) -> Ran {
        let mut shell = std::process::Command::new("sh");
        shell.args([
            "-c",
            &format!("$BREG_TEST_EMULATOR \"$0\" {FIT} {rest}"),
            BINARY,
        ]);
        Ran::of(shell.current_dir(folder.path(".")))
    }

    #[test]
    fn an_open_log_is_added_to() {
        let folder = Folder::new();
        let expected = format!("earlier\n{}", folder.run(FIT).ok());
        symlink("/dev/stdout", folder.path("out")).unwrap();
        symlink("/dev/fd", folder.path("descriptors")).unwrap();
        let mut cases = vec![
            "-o /dev/stdout >> log",
            "-o /dev/stderr 2>> log",
            "-o /dev/fd/1 >> log",
            "-o /dev/fd/5 5>> log",
            "-o out >> log",
            "-o descriptors/5 5>> log",
            "-o log >> log",
        ];
        if cfg!(target_os = "linux") {
            cases.extend(["-o /proc/self/fd/1 >> log", "-o /proc/self/fd/5 5>> log"]);
        }
        for rest in cases {
            folder.write("log", "earlier\n");
            in_shell(&folder, rest).ok();
            assert_eq!(folder.read("log"), expected, "{rest}");
        }
    }

    #[test]
    fn what_is_being_read_is_not_overwritten() {
        let folder = Folder::new();
        let data = folder.read("dose.csv");
        folder.write("copy.csv", &data);
        for (rest, words) in [
            ("--data - -o copy.csv < copy.csv", "is an input"),
            ("--data - -o /dev/stdin < copy.csv", "is an input"),
            ("--data copy.csv -o /dev/fd/5 5>> copy.csv", "is an input"),
            ("-o /dev/fd/5 5< copy.csv", "not open for writing"),
        ] {
            in_shell(&folder, rest).refused(words);
            assert_eq!(folder.read("copy.csv"), data, "{rest}");
        }
    }

    #[test]
    fn a_read_only_file_is_left_alone() {
        let folder = Folder::new();
        folder.write("kept.json", "published");
        let read_only = std::fs::Permissions::from_mode(0o444);
        std::fs::set_permissions(folder.path("kept.json"), read_only).unwrap();
        symlink("kept.json", folder.path("link.json")).unwrap();
        for name in ["kept.json", "link.json"] {
            folder.run(&format!("{FIT} -o {name}")).refused("read-only");
            assert_eq!(folder.read("kept.json"), "published");
        }
    }

    #[test]
    fn a_dangling_link_is_written_through() {
        let folder = Folder::new();
        for (link, target) in [
            ("latest", "paper/new.json"),
            ("lost", "nowhere/x"),
            ("loop", "loop"),
        ] {
            symlink(target, folder.path(link)).unwrap();
        }
        folder.run(&format!("{FIT} -o latest")).ok();
        assert_eq!(folder.read("paper/new.json"), folder.run(FIT).ok());
        folder
            .run(&format!("{FIT} -o lost"))
            .refused("folder does not exist");
        folder.run(&format!("{FIT} -o loop")).refused("circle");
        for link in ["latest", "lost", "loop"] {
            assert!(folder.path(link).is_symlink(), "{link}");
        }
    }
}
