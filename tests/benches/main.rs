//! `cargo bench --bench speed [-- SECTION...]`: breg's own timings. `../peers/` sets it beside others.

mod against_peers;
mod cholesky;
mod fits;
mod intervals;
mod kernels;
mod timing;

const SECTIONS: [(&str, fn()); 7] = [
    ("kernels", kernels::report),
    ("fits", fits::small),
    ("intervals", intervals::report),
    ("pass", fits::pass),
    ("cholesky", cholesky::report),
    ("rows", fits::rows),
    ("levels", fits::levels),
];

fn main() {
    let asked: Vec<String> = std::env::args()
        .skip(1)
        .filter(|word| !word.starts_with("--"))
        .collect();
    if let [word, task, folder] = &asked[..]
        && word == "task"
    {
        return println!("{}", against_peers::run(task, folder.as_ref()));
    }
    let names = SECTIONS.map(|(name, _)| name);
    assert!(
        asked.iter().all(|name| names.contains(&name.as_str())),
        "the sections are {names:?}"
    );
    for (name, section) in SECTIONS {
        if asked.is_empty() || asked.iter().any(|asked| asked == name) {
            section();
            println!();
        }
    }
}
