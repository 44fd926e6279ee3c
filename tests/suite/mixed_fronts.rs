//! Random effects in the command's flags, its tables and its report.

use crate::support::{Folder, assert_close, inv_logit, numbers, scattered};

const TRUTH: &str = "--truth b0=0,b1=1,phi=30,sd(u)=0.5 --runs 3";
const FORMULA: &str = "--formula y~x+(1|g) --data rows.csv";

/// `rows.csv` has ten rows for each level of `g`, and `line.breg` an effect for each.
fn folder_with(levels: usize) -> Folder {
    let rows = 10 * levels;
    let x = scattered(rows, 0);
    let noise = scattered(rows, 1);
    let effects = scattered(levels, 2);
    let mut table = String::from("g,half,x,y\n");
    for row in 0..rows {
        let level = row / 10;
        let y = inv_logit(x[row] + 2.0 * effects[level] + noise[row] - 2.0);
        table += &format!("<g{level}>,{},{},{y}\n", level % 2, x[row]);
    }
    let folder = Folder::new();
    folder.write("rows.csv", table);
    let line = "data \"rows.csv\"\ny ~ beta(mu, phi)\nlogit(mu) = b0 + b1*x + u[g]\nparam b0, b1\n";
    folder.write("line.breg", format!("{line}random u[g]"));
    let slopes = line.replace("u[g]", "u[g] + v[g]*x");
    folder.write("slopes.breg", format!("{slopes}random u[g], v[g]"));
    // The curve leaves nothing for an effect of each dose.
    let flat = folder
        .read("dose.breg")
        .replace("exp(mid)", "exp(mid + u[dose])");
    let flat: Vec<&str> = flat
        .lines()
        .filter(|line| !line.starts_with("report"))
        .collect();
    folder.write("flat.breg", flat.join("\n") + "\nrandom u[dose]");
    folder
}

fn folder() -> Folder {
    folder_with(12)
}

/// The words of the line that starts with `first`.
#[track_caller]
fn words<'a>(text: &'a str, first: &str) -> Vec<&'a str> {
    let mut lines = text.lines().map(str::trim_start);
    let line = lines.find(|line| line.starts_with(first));
    line.expect(text).split_whitespace().collect()
}

#[test]
fn an_estimator_that_is_named_must_apply_and_all_means_those_that_do() {
    let folder = folder();
    folder.run("fit line.breg --save line.bregfit").ok();
    let commands = [
        "fit line.breg",
        "fit line.bregfit --data rows.csv",
        "fit line.breg --by half",
        &format!("fit {FORMULA}"),
        &format!("fit {FORMULA} --by half"),
        &format!("simulate line.breg {TRUTH}"),
    ];
    for command in commands {
        for named in ["ml,cox-snell", "all,firth"] {
            let ran = folder.run(&format!("{command} --estimator {named}"));
            ran.refused("pboot corrects the bias");
        }
        let cases = [
            ("", "ml"),
            ("--estimator all --replicates 4", "ml npboot pboot"),
        ];
        for (flags, expected) in cases {
            let json = folder.json(&format!("{command} {flags}"));
            let fit = json.pointer("/groups/0").unwrap_or(&json);
            let mut names: Vec<&str> = fit["estimators"]
                .as_object()
                .unwrap()
                .keys()
                .map(String::as_str)
                .collect();
            names.sort_unstable();
            assert_eq!(names.join(" "), expected, "{command}");
        }
    }
    for command in [
        "report line.breg -o - --estimator ml,cox-snell",
        "predict line.breg --estimator firth",
    ] {
        folder.run(command).refused("pboot corrects the bias");
    }
}

#[test]
fn flags_that_do_nothing_are_told() {
    let folder = folder();
    folder.run("fit line.breg --save line.bregfit").ok();
    let cases = [
        ("fit dose.breg", "--nodes 3"),
        ("fit dose.breg", "--modes"),
        ("fit line.bregfit", "--nodes 3"),
        ("fit line.breg", "--std-errors expected"),
        ("fit line.breg --format json", "--modes"),
        ("test dose.breg --null slope=1", "--nodes 3"),
        ("test line.breg --null sd(u)", "--replicates 9"),
        ("predict dose.breg", "--groups typical"),
        ("predict line.bregfit --new rows.csv", "--nodes 3"),
        ("predict line.breg", "--std-errors expected"),
        ("diagnose dose.breg", "--nodes 3"),
        ("report dose.breg -o -", "--nodes 3"),
        ("compare dose.breg dose.breg", "--nodes 3"),
        ("compare line.bregfit line.bregfit", "--nodes 3"),
        (
            "simulate dose.breg --truth base=0.1,mid=1.7,slope=1,phi=60 --runs 3",
            "--nodes 3",
        ),
    ];
    for (command, flag) in cases {
        let ran = folder.run(&format!("{command} {flag}"));
        let name = flag.split(' ').next().unwrap();
        assert!(
            ran.err.contains(&format!("{name} has no effect")),
            "{command}: {ran:?}"
        );
        assert_eq!(ran.ok(), folder.run(command).ok(), "{command}");
    }
}

#[test]
fn nodes_reach_every_command() {
    let folder = folder();
    for command in [
        "fit line.breg",
        "test line.breg --null b1=1",
        "predict line.breg",
        "diagnose line.breg",
        "compare line.breg slopes.breg",
        &format!("simulate line.breg {TRUTH}"),
    ] {
        let [laplace, quadrature] =
            [1, 9].map(|nodes| folder.run(&format!("{command} --nodes {nodes} --format csv")));
        assert!(!laplace.err.contains("no effect"), "{laplace:?}");
        assert_ne!(laplace.ok(), quadrature.ok(), "{command}");
    }
}

#[test]
fn predictions_take_the_effects_that_are_asked_for() {
    let folder = folder();
    let fit = folder.json("fit line.breg");
    let b0 = numbers(&fit["estimators"]["ml"]["estimate"])[0];
    let u = &fit["random"]["u"];
    folder.write(
        "new.csv",
        format!("g,x\n{},0\n", u["levels"][3].as_str().unwrap()),
    );
    folder.write("bare.csv", "x\n0\n");
    let mean = |flags: &str| numbers(&folder.json(&format!("predict line.breg {flags}"))["mean"]);

    assert_close(
        &mean("--new new.csv"),
        &[inv_logit(b0 + numbers(&u["mode"])[3])],
        1e-9,
    );
    assert_close(
        &mean("--new bare.csv --groups typical"),
        &[inv_logit(b0)],
        1e-9,
    );
    // Averaging draws a logistic mean towards a half.
    let average = mean("--new bare.csv --groups average")[0];
    assert!(inv_logit(b0) < average && average < 0.5, "{average}");
    folder
        .run("predict line.breg --new bare.csv")
        .refused("`g`");
}

#[test]
fn a_test_says_where_its_p_value_comes_from() {
    let folder = folder();
    let both = folder.json("test plates.breg --null cor(u,v)=0.3,slope=1");
    assert_eq!(
        both["null"],
        serde_json::json!({"slope": 1.0, "cor(u,v)": 0.3})
    );

    let mixture = folder.run("test line.breg --null sd(u)");
    assert_eq!(mixture.err, "");
    let text = mixture.ok();
    assert!(
        text.contains("an equal mixture") && !text.contains("Wald"),
        "{text}"
    );

    let command = "test plates.breg --null sd(v)=0 --nodes 1 --replicates 9 --seed 2";
    let bootstrap = folder.run(&format!("{command} --format markdown"));
    assert!(!bootstrap.err.contains("no effect"), "{bootstrap:?}");
    assert!(bootstrap.ok().contains("from 9 of 9 refits"));
    let table = folder.run(&format!("{command} --format csv")).ok();
    assert!(table.starts_with("test,statistic,df,p_value,reference,replicates,failed\n"));
    assert!(table.ends_with(",0.1,bootstrap,9,0\n"), "{table}");
}

#[test]
fn spreads_stand_under_their_grouping_and_bounds_read_cleanly() {
    let folder = folder();
    let text = folder.run("fit line.breg --nodes 7").ok();
    assert!(text.contains("\nrandom u[g]\n"), "{text}");
    assert!(
        text.contains("\nrandom effects of g, 12 levels\n  sd(u) "),
        "{text}"
    );
    assert!(text.contains("adaptive quadrature with 7 nodes for each effect"));
    assert_eq!(words(&text, "sd(u)").len(), words(&text, "b0").len() - 2);

    let text = folder.run("fit flat.breg --nodes 1").ok();
    assert_eq!(words(&text, "sd(u)"), ["sd(u)", "0", "on", "a", "bound"]);
    assert!(text.contains("Laplace's approximation"));
    let table = folder.run("fit flat.breg --format csv").ok();
    assert!(
        table.ends_with("\nml,random[dose],sd(u),0.0,,,,,\n"),
        "{table}"
    );

    for flags in ["", "--by half", "--format latex"] {
        let text = folder
            .run(&format!(
                "fit slopes.breg --estimator ml,pboot --replicates 6 {flags}"
            ))
            .ok();
        assert!(!text.contains("NA"), "{text}");
    }
    let text = folder.run("fit line.breg --by half").ok();
    assert_eq!(words(&text, "1 ")[..3], ["1", "60", "6"]);
}

#[test]
fn the_table_of_modes_is_that_of_the_json() {
    let folder = folder();
    let u = &folder.json("fit line.breg")["random"]["u"];
    let table = folder.run("fit line.breg --modes --format csv").ok();
    let mut expected = String::from("effect,grouping,level,mode,std_error\n");
    for k in 0..12 {
        let level = u["levels"][k].as_str().unwrap();
        expected += &format!("u,g,{level},{},{}\n", u["mode"][k], u["std_error"][k]);
    }
    assert_eq!(table, expected);

    let table = folder
        .run("fit line.breg --modes --by half --format csv")
        .ok();
    assert!(table.starts_with("half,effect,grouping,level,") && table.lines().count() == 13);
    let text = folder.run("fit line.breg --modes --format markdown").ok();
    assert!(text.contains("| sd(u) |") && text.contains("| u | g | &lt;g3&gt; |"));
    folder
        .run("fit line.breg --modes --fitted --format csv")
        .refused("one table");
}

#[test]
fn the_report_has_each_levels_curve_and_the_effects() {
    let folder = folder();
    let page = folder
        .run("report slopes.breg -o - --plots plots --estimator ml,pboot --replicates 6")
        .ok();
    assert!(
        page.contains("random u[g], v[g]</pre>")
            && page.contains("Each thin line is one level of g")
    );
    assert!(!page.contains("NaN") && !page.contains("<g3>") && !page.contains("cooks-distance"));
    let threads = |name: &str| folder.read(name).matches("opacity=\"0.55\"").count();
    assert_eq!(threads("plots/curve-1.svg"), 12);
    let effects = folder.read("plots/effect-1.svg");
    assert!((0..12).all(|level| effects.contains(&format!("&lt;g{level}&gt;"))));

    assert!(
        !folder
            .run("report flat.breg -o -")
            .ok()
            .contains("effect-1")
    );
}

#[test]
fn thousands_of_levels_make_a_small_page() {
    let page = folder_with(2000)
        .run("report line.breg --nodes 1 -o -")
        .ok();
    assert!(
        page.contains("100 evenly spaced levels of 2000")
            && page.contains("only 48 of the 2000 levels")
    );
    assert!(page.len() < 1_000_000, "{}", page.len());
}
