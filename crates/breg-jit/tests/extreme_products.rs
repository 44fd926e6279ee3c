//! Random products, quotients and powers of extreme numbers, against their logarithms.
//!
//! Such an expression is a monomial. Its logarithm is a plain sum, and each derivative is the value times
//! whole numbers over parameters.

use breg_jit::{Backend, Binding, Kernel, Runner, Shape, Source, Workspace};
use breg_math::Column;
use breg_symbolic::{Binary, Derivatives, Entry, Graph, Id, Op};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Powers of ten within this are well inside a double's range.
const IN_RANGE: f64 = 300.0;

struct Monomial {
    id: Id,
    log10: f64,
    /// Of each parameter.
    degrees: [f64; 2],
}

struct Case {
    graph: Graph,
    random: ChaCha8Rng,
    parameters: [f64; 2],
    columns: [f64; 2],
    /// The largest power of ten in a constant.
    constants: f64,
}

fn number(random: &mut ChaCha8Rng, largest_power: f64) -> f64 {
    10f64.powf(random.random_range(-largest_power..largest_power))
}

impl Case {
    /// The seed's low bits choose which of parameters, data and constants are extreme, and how far.
    fn new(seed: u64) -> Case {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let far = if seed & 8 == 0 { 250.0 } else { 60.0 };
        let largest = |bit: u64| if seed & bit == 0 { 1.0 } else { far };
        Case {
            graph: Graph::default(),
            parameters: [(); 2].map(|()| number(&mut random, largest(1))),
            columns: [(); 2].map(|()| number(&mut random, largest(2))),
            constants: largest(4),
            random,
        }
    }

    fn leaf(&mut self) -> Monomial {
        let index = self.random.random_range(0..2);
        let mut degrees = [0.0; 2];
        let (op, value) = match self.random.random_range(0..3) {
            0 => {
                degrees[index] = 1.0;
                (Op::Parameter(index), self.parameters[index])
            }
            1 => (Op::Column(index), self.columns[index]),
            _ => {
                let value = number(&mut self.random, self.constants);
                (Op::Constant(value.to_bits()), value)
            }
        };
        Monomial {
            id: self.graph.leaf(op),
            log10: value.log10(),
            degrees,
        }
    }

    /// An expression that stays in range at every step, in the order written.
    fn expression(&mut self, depth: usize) -> Monomial {
        if depth == 0 {
            return self.leaf();
        }
        let left = self.expression(depth - 1);
        let combined = if self.random.random_bool(0.2) {
            let n = [2.0, 3.0, -1.0, -2.0, 0.5, 1.5][self.random.random_range(0..6)];
            let exponent = self.graph.constant(n);
            Monomial {
                id: self.graph.binary(Binary::Pow, left.id, exponent),
                log10: n * left.log10,
                degrees: left.degrees.map(|degree| n * degree),
            }
        } else {
            let right = self.expression(depth - 1);
            let is_quotient = self.random.random_bool(0.3);
            let operator = if is_quotient {
                Binary::Div
            } else {
                Binary::Mul
            };
            let sign = if is_quotient { -1.0 } else { 1.0 };
            Monomial {
                id: self.graph.binary(operator, left.id, right.id),
                log10: left.log10 + sign * right.log10,
                degrees: [0, 1].map(|r| left.degrees[r] + sign * right.degrees[r]),
            }
        };
        if combined.log10.abs() < IN_RANGE {
            combined
        } else {
            left
        }
    }

    /// The entries that are not zero. The second parameter goes through the per-row path.
    fn run(&mut self, root: Id) -> Vec<(Entry, f64)> {
        let written = Derivatives::of(&mut self.graph, &[root]).unwrap();
        let (simplified, _) = Derivatives::simplified(&mut self.graph, &[root]).unwrap();
        let shape = Shape {
            columns: 2,
            slots: 2,
            per_row: vec![1],
        };
        let kernel = Kernel::compile(
            &self.graph,
            &simplified,
            &written,
            shape,
            Backend::Interpreter,
        );
        let columns = [&self.columns[..1], &self.columns[1..]];
        let staged = kernel.stage(&columns, 1);
        let bindings = [Binding::Shared(0), Binding::PerRow(&[1])];
        let mut runner = Runner::new(
            &kernel,
            &columns,
            &staged,
            bindings,
            Workspace::new(&kernel),
        );
        let mut outputs = Column::zeros(kernel.outputs());
        runner.run(&self.parameters, 0..1, &mut outputs, 0);
        let read = |&(entry, source): &(Entry, Source)| match source {
            Source::Constant(value) => (entry, value),
            Source::Column(k) => (entry, self.columns[k]),
            Source::Output(k) => (entry, outputs[k][0]),
        };
        kernel.entries().iter().map(read).collect()
    }
}

#[test]
fn regrouping_loses_no_product_that_the_written_order_keeps() {
    let mut compared = 0;
    for seed in 0..2400 {
        let mut case = Case::new(seed);
        let whole = case.expression(2 + seed as usize % 3);
        let results = case.run(whole.id);
        let [n, m] = whole.degrees;
        let [p, q] = case.parameters.map(f64::log10);
        for (entry, factor, log10_divisor) in [
            (Entry::Value { of: 0 }, 1.0, 0.0),
            (Entry::Gradient { of: 0, r: 0 }, n, p),
            (Entry::Gradient { of: 0, r: 1 }, m, q),
            (Entry::Hessian { of: 0, r: 0, s: 0 }, n * (n - 1.0), 2.0 * p),
            (Entry::Hessian { of: 0, r: 0, s: 1 }, n * m, p + q),
            (Entry::Hessian { of: 0, r: 1, s: 1 }, m * (m - 1.0), 2.0 * q),
        ] {
            let log10 = whole.log10 - log10_divisor;
            if log10.abs() > IN_RANGE {
                continue;
            }
            let found = results.iter().find(|(known, _)| *known == entry);
            let got = found.map_or(0.0, |&(_, value)| value) / 10f64.powf(log10);
            assert!(
                (got - factor).abs() <= 1e-10 * factor.abs().max(1.0),
                "seed {seed}, {entry:?}: {got} times 10^{log10}, not {factor} times"
            );
            compared += usize::from(factor != 0.0);
        }
    }
    assert!(
        compared > 4000,
        "only {compared} non-zero entries were compared"
    );
}
