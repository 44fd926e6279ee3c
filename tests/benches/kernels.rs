//! What each stage of the compiler earns.

use crate::timing::seconds;
use breg::Kernel;
use breg::internal::Settings;
use std::hint::black_box;

/// A name, an expression in x1 and x2, and the values of b0, b1, ...
pub const FORMULAS: [(&str, &str, &[f64]); 4] = [
    ("power", "b0 + b1*x1 + x2^b2", &[1.5, 0.5, 2.0]),
    ("richards", "b0 + b1*x1 + b2/(1 + exp(b3 - b4*x2))^(1/b5)", &[1.5, 0.5, 2.0, 1.0, 0.8, 1.3]),
    ("logistic", "b0/(1 + exp((b1 - x2)/b2))", &[1.5, 0.5, 2.0]),
    ("rational", "b0*(x2^2 + x2*b1)/(x2^2 + x2*b2 + b3)", &[1.5, 0.5, 2.0, 1.0]),
];

pub fn names(count: usize) -> Vec<String> {
    (0..count).map(|r| format!("b{r}")).collect()
}

pub fn nanoseconds_per_row(kernel: &Kernel, x1: &[f64], x2: &[f64], at: &[f64]) -> f64 {
    let (mut bound, calls) = (kernel.bind([("x1", x1), ("x2", x2)]).unwrap(), 100_000 / x1.len());
    let time = seconds(|| (0..calls).map(|_| bound.evaluate(black_box(at)).unwrap().value()[0]).sum::<f64>());
    1e9 * time / (calls * x1.len()) as f64
}

/// The first formula by hand, with its logarithm taken beforehand as the kernel's is.
fn scalar_loop(x1: &[f64], x2: &[f64]) -> f64 {
    let (logs, mut rows) = (x2.iter().map(|x| x.ln()).collect::<Vec<_>>(), vec![[0.0; 3]; x1.len()]);
    let time = seconds(|| {
        let [b0, b1, b2] = black_box([1.5, 0.5, 2.0]);
        for ((row, x1), log) in rows.iter_mut().zip(x1).zip(&logs) {
            let power = f64::exp(b2 * log);
            *row = [b0 + b1 * x1 + power, power * log, power * log * log];
        }
        black_box(&rows)[0]
    });
    1e9 * time / x1.len() as f64
}

pub fn report() {
    let (x1, x2): (Vec<f64>, Vec<f64>) = (0..100_000).map(|row| f64::from(row).sin_cos()).unzip();
    let x2: Vec<f64> = x2.iter().map(|x| 1.5 + 0.5 * x).collect();
    println!("Value, gradient and Hessian");
    println!(
        "{:<10}{:<14}{:>12}{:>12}{:>16}{:>18}",
        "", "", "compile ms", "operations", "ns/row, 40 rows", "ns/row, 100,000"
    );
    for (name, expression, at) in FORMULAS {
        for (way, interpret, unsimplified) in
            [("JIT", false, false), ("interpreter", true, false), ("JIT, no egg", false, true)]
        {
            let compile = || {
                Kernel::compile_with(expression, &names(at.len()), Settings { interpret, unsimplified })
                    .unwrap()
            };
            let (kernel, milliseconds) = (compile(), 1e3 * seconds(compile));
            let [few, many] =
                [40, 100_000].map(|rows| nanoseconds_per_row(&kernel, &x1[..rows], &x2[..rows], at));
            let operations =
                format!("{} ({})", kernel.summary().operations, kernel.summary().operations_per_row);
            println!("{name:<10}{way:<14}{milliseconds:>12.3}{operations:>12}{few:>16.2}{many:>18.2}");
        }
    }
    let (_, expression, at) = FORMULAS[0];
    let jit = nanoseconds_per_row(&Kernel::compile(expression, &names(3)).unwrap(), &x1, &x2, at);
    let scalar = scalar_loop(&x1, &x2);
    println!("In brackets, the operations for each row after staging.");
    println!(
        "A scalar loop for power, calling libm: {scalar:.2} ns/row, {:.1} times the JIT's.",
        scalar / jit
    );
}
