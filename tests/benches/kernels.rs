//! What each stage of the compiler earns.

use crate::timing::in_turns;
use breg::Kernel;
use breg::probe::Settings;
use breg_math::Isa;
use std::hint::black_box;

/// A name, an expression in x1 and x2, and the values of b0, b1, ...
pub const FORMULAS: [(&str, &str, &[f64]); 4] = [
    ("power", "b0 + b1*x1 + x2^b2", &[1.5, 0.5, 2.0]),
    (
        "richards",
        "b0 + b1*x1 + b2/(1 + exp(b3 - b4*x2))^(1/b5)",
        &[1.5, 0.5, 2.0, 1.0, 0.8, 1.3],
    ),
    ("logistic", "b0/(1 + exp((b1 - x2)/b2))", &[1.5, 0.5, 2.0]),
    (
        "rational",
        "b0*(x2^2 + x2*b1)/(x2^2 + x2*b2 + b3)",
        &[1.5, 0.5, 2.0, 1.0],
    ),
];

pub fn names(count: usize) -> Vec<String> {
    (0..count).map(|r| format!("b{r}")).collect()
}

const ROWS: usize = 100_000;

/// A way to compile.
struct Way {
    label: &'static str,
    settings: Settings,
    /// For the kernel's own loops.
    widest: Isa,
}

const JIT: Way = Way {
    label: "JIT",
    settings: Settings {
        interpret: false,
        unsimplified: false,
    },
    widest: Isa::Avx512,
};
const WAYS: [Way; 4] = [
    JIT,
    Way {
        label: "JIT, two wide",
        widest: Isa::Portable,
        ..JIT
    },
    Way {
        label: "interpreter",
        settings: Settings {
            interpret: true,
            ..JIT.settings
        },
        ..JIT
    },
    Way {
        label: "JIT, no egg",
        settings: Settings {
            unsimplified: true,
            ..JIT.settings
        },
        ..JIT
    },
];

/// The first formula by hand, with its logarithm taken beforehand as the kernel's is.
fn scalar_loop(x1: &[f64], logs: &[f64], rows: &mut [[f64; 3]]) {
    let [b0, b1, b2] = black_box([1.5, 0.5, 2.0]);
    for ((row, x1), log) in rows.iter_mut().zip(x1).zip(logs) {
        let power = f64::exp(b2 * log);
        *row = [b0 + b1 * x1 + power, power * log, power * log * log];
    }
    black_box(rows);
}

fn against_scalar_loop(x1: &[f64], x2: &[f64]) {
    let ((_, expression, at), mut rows) = (FORMULAS[0], vec![[0.0; 3]; ROWS]);
    let mut bound = Kernel::compile(expression, &names(3))
        .unwrap()
        .bind([("x1", x1), ("x2", x2)])
        .unwrap();
    let logs: Vec<f64> = x2.iter().map(|x| x.ln()).collect();
    let times = in_turns(2, |kind| {
        if kind == 0 {
            drop(bound.evaluate(at))
        } else {
            scalar_loop(x1, &logs, &mut rows)
        }
    });
    let (scalar, ratio) = (1e9 * times[1] / ROWS as f64, times[1] / times[0]);
    println!(
        "A scalar loop for power, calling libm: {scalar:.2} ns/row, {ratio:.1} times the JIT's."
    );
}

pub fn report() {
    let (x1, x2): (Vec<f64>, Vec<f64>) = (0..ROWS).map(|row| (row as f64).sin_cos()).unzip();
    let x2: Vec<f64> = x2.iter().map(|x| 1.5 + 0.5 * x).collect();
    println!("Value, gradient and Hessian");
    println!(
        "{:<24}{:>12}{:>12}{:>18}{:>18}",
        "", "compile ms", "operations", "ns/row, 40 rows", "ns/row, 100,000"
    );
    for (name, expression, at) in FORMULAS {
        let compile = |way: usize| {
            let Way {
                settings, widest, ..
            } = WAYS[way];
            widest.limit(|| breg::probe::compile(expression, &names(at.len()), settings).unwrap())
        };
        let compiling = in_turns(WAYS.len(), compile);
        let [few, many] = [40, ROWS].map(|rows| {
            let mut bound = [0, 1, 2, 3].map(|way| {
                compile(way)
                    .bind([("x1", &x1[..rows]), ("x2", &x2[..rows])])
                    .unwrap()
            });
            in_turns(WAYS.len(), |way| {
                (0..ROWS / rows).for_each(|_| drop(bound[way].evaluate(black_box(at))))
            })
        });
        for (way, Way { label, .. }) in WAYS.iter().enumerate() {
            let (milliseconds, operations) = (
                1e3 * compiling[way],
                breg::probe::summary(&compile(way)).operations,
            );
            let [few, many] = [few[way], many[way]].map(|time| 1e9 * time / ROWS as f64);
            println!(
                "{name:<10}{label:<14}{milliseconds:>12.2}{operations:>12}{few:>18.1}{many:>18.1}"
            );
        }
    }
    against_scalar_loop(&x1, &x2);
}
