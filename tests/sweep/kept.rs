//! Tables on which a sweep found something unusual, written out for a closer look.

/// Writes the columns `x` and `y` under the target directory, and returns the file's path.
pub fn write(name: &str, xs: &[f64], ys: &[f64]) -> String {
    let directory = env!("CARGO_TARGET_TMPDIR");
    let path = format!("{directory}/{}.csv", name.replace(' ', "-"));
    let lines: String = xs
        .iter()
        .zip(ys)
        .map(|(x, y)| format!("{x},{y}\n"))
        .collect();
    std::fs::write(&path, format!("x,y\n{lines}")).unwrap();
    path
}
