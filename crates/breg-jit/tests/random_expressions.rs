//! Holds machine code, the interpreter, the unsimplified derivative and an independent one against each other.

use breg_jit::{Backend, Binding, Kernel, Runner, Shape, Source, Workspace};
use breg_math::{BLOCK, Column, Isa};
use breg_symbolic::{Binary, Derivatives, Entry, Graph, Id, Node, Op, Unary, stabilise};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::collections::BTreeMap;

use Binary::*;
#[rustfmt::skip]
const BINARY: [Binary; 15] = [
    Add, Sub, Mul, Div, Pow, Min, Max,
    Less, LessOrEqual, Greater, GreaterOrEqual, Equal, NotEqual, And, Or,
];
const PARAMETERS: usize = 3;

fn all_ops() -> Vec<Op> {
    let functions = Unary::FUNCTIONS
        .iter()
        .map(|&(_, function)| function)
        .chain([Unary::Neg, Unary::Not]);
    functions
        .map(Op::Unary)
        .chain(BINARY.map(Op::Binary))
        .chain([
            Op::If,
            Op::Binary(Binary::Atan2),
            Op::Within {
                closed: [true, false],
            },
        ])
        .collect()
}

fn random_expression(graph: &mut Graph, random: &mut ChaCha8Rng, depth: usize) -> Id {
    if depth == 0 || random.random_bool(0.1) {
        return match random.random_range(0..5) {
            0 => graph.constant(*[0.0, 1.0, 1.0, -1.0, 2.0, 3.0, 0.5].choose(random).unwrap()),
            1 | 2 => graph.leaf(Op::Parameter(random.random_range(0..PARAMETERS))),
            _ => graph.leaf(Op::Column(random.random_range(0..2))),
        };
    }
    let op = match random.random_range(0..10) {
        0..6 => Op::Binary(*[Add, Sub, Mul, Mul, Div, Pow].choose(random).unwrap()),
        6 | 7 => Op::Unary(*[Unary::Exp, Unary::Log, Unary::Neg].choose(random).unwrap()),
        _ => *all_ops().choose(random).unwrap(),
    };
    let operands: Vec<Id> = (0..op.arity())
        .map(|_| random_expression(graph, random, depth - 1))
        .collect();
    graph.insert(Node::new(op, &operands))
}

/// Every entry on every row. The last parameter goes through the per-row path.
fn run(kernel: &Kernel, parameters: &[f64], columns: &[&[f64]]) -> BTreeMap<Entry, Vec<f64>> {
    let rows = columns[0].len();
    let (staged, positions) = (kernel.stage(columns, rows), vec![2; rows]);
    let bindings = [
        Binding::Shared(0),
        Binding::Shared(1),
        Binding::PerRow(&positions),
    ];
    let mut runner = Runner::new(kernel, columns, &staged, bindings, Workspace::new(kernel));
    let (mut outputs, mut all) = (
        Column::zeros(kernel.outputs()),
        BTreeMap::<_, Vec<f64>>::new(),
    );
    for start in (0..rows).step_by(BLOCK) {
        let block = start..rows.min(start + BLOCK);
        runner.run(parameters, block.clone(), &mut outputs, 0);
        for &(entry, source) in kernel.entries() {
            all.entry(entry)
                .or_default()
                .extend(block.clone().map(|row| match source {
                    Source::Constant(value) => value,
                    Source::Column(k) => columns[k][row],
                    Source::Output(k) => outputs[k][row - start],
                }));
        }
    }
    all
}

fn compile(graph: &Graph, fast: &Derivatives, written: &Derivatives, backend: Backend) -> Kernel {
    let kernel = Kernel::compile(
        graph,
        fast,
        written,
        Shape {
            columns: 3,
            slots: PARAMETERS,
            per_row: vec![2],
        },
        backend,
    );
    assert_eq!(kernel.backend(), backend);
    kernel
}

fn same(a: f64, b: f64) -> bool {
    a == b || (a.is_nan() && b.is_nan())
}

/// The entry by central differences of the written expression, where two step sizes agree on it.
fn by_differences(
    value: impl Fn([f64; PARAMETERS]) -> f64,
    at: [f64; PARAMETERS],
    entry: Entry,
) -> Option<f64> {
    let moved = |moves: &[(usize, f64)]| {
        let mut point = at;
        moves.iter().for_each(|&(r, step)| point[r] += step);
        value(point)
    };
    let estimate = |h: f64| match entry {
        Entry::Value { .. } => moved(&[(0, h * 1e-9), (1, h * 2e-9), (2, h * 3e-9)]),
        Entry::Gradient { r, .. } => (moved(&[(r, h)]) - moved(&[(r, -h)])) / (2.0 * h),
        Entry::Hessian { r, s, .. } => {
            let corner = |a: f64, b: f64| a * b * moved(&[(r, a * h), (s, b * h)]);
            (corner(1.0, 1.0) + corner(1.0, -1.0) + corner(-1.0, 1.0) + corner(-1.0, -1.0))
                / (4.0 * h * h)
        }
        Entry::Third { .. } => unreachable!("only two orders are taken"),
    };
    let (coarse, fine) = (estimate(1e-3), estimate(3.7e-4));
    (fine.is_finite() && (coarse - fine).abs() < 1e-5 * fine.abs().max(1.0)).then_some(fine)
}

#[test]
fn four_derivatives_agree() {
    let mut compared = 0;
    for seed in 0..600 {
        let (mut random, mut graph) = (ChaCha8Rng::seed_from_u64(seed), Graph::default());
        let root = random_expression(&mut graph, &mut random, 2 + seed as usize % 4);
        let source = graph.clone();
        let written = Derivatives::of(&mut graph, &[root]).unwrap();
        let (simplified, _) = Derivatives::simplified(&mut graph, &[root]).unwrap();

        let at: [f64; PARAMETERS] = std::array::from_fn(|_| random.random_range(-1.0..2.0));
        let rows = if seed % 10 == 0 { 139 } else { 11 };
        let data: Vec<Vec<f64>> = (0..3)
            .map(|_| (0..rows).map(|_| random.random_range(-1.0..3.0)).collect())
            .collect();
        let columns: Vec<&[f64]> = data.iter().map(Vec::as_slice).collect();
        // Each width of loop takes its turn.
        let isa = Isa::supported()[seed as usize % Isa::supported().len()];
        let kernel = isa.limit(|| compile(&graph, &simplified, &written, Backend::Native));
        let native = run(&kernel, &at, &columns);
        let interpreted = run(
            &compile(&graph, &simplified, &written, Backend::Interpreter),
            &at,
            &columns,
        );
        let unsimplified = run(
            &compile(&graph, &written, &written, Backend::Interpreter),
            &at,
            &columns,
        );

        let gradient = (0..PARAMETERS).map(|r| Entry::Gradient { of: 0, r });
        let hessian =
            (0..PARAMETERS).flat_map(|s| (0..=s).map(move |r| Entry::Hessian { of: 0, r, s }));
        for entry in gradient.chain(hessian).chain([Entry::Value { of: 0 }]) {
            for row in 0..rows {
                let [got, reference, plain] = [&native, &interpreted, &unsimplified]
                    .map(|all| all.get(&entry).map_or(0.0, |column| column[row]));
                assert!(
                    same(got, reference),
                    "seed {seed}, {entry:?}: {got} against the interpreter's {reference}"
                );
                // Huge or tiny intermediate values magnify rounding beyond any fixed tolerance.
                let point = [data[0][row], data[1][row]];
                let values = source.evaluate(&at, &point);
                if values
                    .iter()
                    .any(|v| v.is_infinite() || (*v != 0.0 && v.abs().log10().abs() > 2.5))
                {
                    continue;
                }
                if values[usize::from(root)].is_nan() {
                    assert!(
                        native[&Entry::Value { of: 0 }][row].is_nan(),
                        "seed {seed}: undefined became defined"
                    );
                    continue;
                }
                let Some(want) = by_differences(
                    |at| source.evaluate(&at, &point)[usize::from(root)],
                    at,
                    entry,
                ) else {
                    continue;
                };
                let scale = want.abs().max(1.0);
                assert!(
                    (got - plain).abs() <= 1e-9 * scale,
                    "seed {seed}, {entry:?}: {got}, unsimplified {plain}"
                );
                assert!(
                    (got - want).abs() <= 1e-4 * scale,
                    "seed {seed}, {entry:?}: {got}, by differences {want}"
                );
                compared += usize::from(want != 0.0);
            }
        }
    }
    assert!(
        compared > 15_000,
        "only {compared} non-zero entries were compared"
    );
}

#[test]
fn every_operation_matches_its_definition_on_every_instruction_set() {
    let grid = [
        0.0,
        1.0,
        -1.0,
        0.3,
        -2.5,
        3.0,
        1e-200,
        800.0,
        f64::INFINITY,
        f64::NEG_INFINITY,
        f64::NAN,
    ];
    let n = grid.len();
    let data = [1, n, n * n].map(|period| {
        (0..n * n * n)
            .map(|row| grid[row / period % n])
            .collect::<Vec<_>>()
    });
    for op in all_ops() {
        // A factor of 1 keeps each operand out of the once-per-table stage.
        let mut graph = Graph::default();
        let one = graph.leaf(Op::Parameter(0));
        let operands = [0, 1, 2]
            .map(|k| graph.leaf(Op::Column(k)))
            .map(|column| graph.binary(Mul, one, column));
        let values =
            Derivatives::values_only(&[graph.insert(Node::new(op, &operands[..op.arity()]))]);
        for backend in [Backend::Native, Backend::Interpreter] {
            for isa in Isa::supported() {
                let kernel = isa.limit(|| compile(&graph, &values, &values, backend));
                let all = isa.limit(|| run(&kernel, &[1.0; 3], &[&data[0], &data[1], &data[2]]));
                for (row, &got) in all[&Entry::Value { of: 0 }].iter().enumerate() {
                    let point = [0, 1, 2].map(|k| data[k][row]);
                    let want = op.apply(point);
                    let close = want.is_finite() && (got - want).abs() <= 1e-13 * want.abs();
                    assert!(
                        close || same(got, want),
                        "{op:?} at {point:?} on {backend:?}, {isa:?}: {got}, not {want}"
                    );
                }
            }
        }
    }
}

/// Mostly plain arithmetic, in which any value may be read again much later, with some of them as outputs.
fn tangle(graph: &mut Graph, random: &mut ChaCha8Rng, operations: usize) -> Vec<Id> {
    let leaves = (0..3).flat_map(|k| [Op::Column(k), Op::Parameter(k)]);
    let mut values: Vec<Id> = leaves.map(|leaf| graph.leaf(leaf)).collect();
    for _ in 0..operations {
        let [a, b] = [0; 2].map(|_| *values.choose(random).unwrap());
        let value = match random.random_range(0..40) {
            0 => graph.insert(Node::new(Op::Unary(Unary::Sin), &[a])),
            1 => graph.insert(Node::new(Op::Binary(Max), &[a, b])),
            2..4 => graph.insert(Node::new(Op::Unary(Unary::Neg), &[a])),
            4..8 => {
                let size = graph.insert(Node::new(Op::Unary(Unary::Abs), &[a]));
                graph.insert(Node::new(Op::Unary(Unary::Sqrt), &[size]))
            }
            _ => {
                let operator = *[Add, Sub, Mul, Div].choose(random).unwrap();
                graph.insert(Node::new(Op::Binary(operator), &[a, b]))
            }
        };
        values.push(value);
    }
    values.retain(|_| random.random_bool(0.3));
    values
}

#[test]
fn loops_that_run_out_of_registers_have_the_interpreters_bits() {
    for seed in 0..100 {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let mut graph = Graph::default();
        let roots = tangle(&mut graph, &mut random, 20 + 4 * seed as usize);
        let values = Derivatives::values_only(&roots);
        let at: [f64; PARAMETERS] = std::array::from_fn(|_| random.random_range(0.5..2.0));
        let data = [0; 3].map(|_| [0; 139].map(|_| random.random_range(-2.0..2.0)));
        let columns = data.each_ref().map(|column| &column[..]);
        let interpreted = compile(&graph, &values, &values, Backend::Interpreter);
        let want = run(&interpreted, &at, &columns);
        for isa in Isa::supported() {
            let kernel = isa.limit(|| compile(&graph, &values, &values, Backend::Native));
            for (entry, got) in run(&kernel, &at, &columns) {
                let mut pairs = got.iter().zip(&want[&entry]);
                assert!(
                    pairs.all(|(&got, &want)| same(got, want)),
                    "seed {seed}, {entry:?} on {isa:?}"
                );
            }
        }
    }
}

/// Mostly the forms that `stabilise` rewrites, with few leaves, so that arguments often match.
fn random_tails(graph: &mut Graph, random: &mut ChaCha8Rng, depth: usize) -> Id {
    use Unary::*;
    if depth == 0 {
        let leaves = [
            Op::Parameter(0),
            Op::Parameter(0),
            Op::Column(0),
            Node::constant(2.0).op,
        ];
        return graph.leaf(*leaves.choose(random).unwrap());
    }
    let a = random_tails(graph, random, depth - 1);
    let one = graph.constant(1.0);
    match random.random_range(0..10) {
        0..3 => graph.unary(
            *[Exp, Pnorm, Dnorm, InvLogit, Erf, Expm1, Neg]
                .choose(random)
                .unwrap(),
            a,
        ),
        3 | 4 => graph.unary(
            *[Log, Log, Log1p, Log10, Logit, Sqrt, Neg]
                .choose(random)
                .unwrap(),
            a,
        ),
        5 => graph.binary(*[Add, Sub, Div].choose(random).unwrap(), one, a),
        6 => graph.binary(Sub, a, one),
        _ => {
            let shallower = random.random_range(0..depth);
            let b = random_tails(graph, random, shallower);
            graph.binary(*[Mul, Div, Div, Pow, Sub].choose(random).unwrap(), a, b)
        }
    }
}

#[test]
fn stable_forms_keep_values_and_domains() {
    let mut rewritten = 0;
    for seed in 0..60_000 {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let mut graph = Graph::default();
        let root = random_tails(&mut graph, &mut random, 2 + seed as usize % 4);
        let at = [random.random_range(-2.0..2.0)];
        let row = [random.random_range(-2.0..2.0)];
        let written = graph.evaluate(&at, &row);
        // Near 0 or 1, or far out, the written form itself has lost its digits.
        let is_delicate = |id: &Id| {
            let size = written[usize::from(*id)].abs();
            let is_number = graph.as_constant(*id).is_some();
            !is_number && (size < 1e-4 || (size - 1.0).abs() < 1e-4 || size > 1e4)
        };
        if graph.reachable(&[root]).iter().any(is_delicate) {
            continue;
        }
        let stable = stabilise(&mut graph, &[root])[0];
        let got = graph.evaluate(&at, &row)[usize::from(stable)];
        let want = written[usize::from(root)];
        assert!(
            same(got, want) || (got - want).abs() <= 1e-9 * want.abs(),
            "seed {seed}: {got}, as written {want}"
        );
        rewritten += usize::from(stable != root);
    }
    assert!(rewritten > 2000, "only {rewritten} were rewritten");
}

#[test]
fn a_column_of_values_gives_what_gathering_them_does() {
    // A whole block, and then a part of a vector.
    const ROWS: usize = BLOCK + 3;
    let values: Vec<f64> = (0..ROWS).map(|row| 0.3 + row as f64 / 50.0).collect();
    let positions: Vec<u32> = (0..ROWS as u32).collect();
    let columns = [&values[..]; 3];
    let mut graph = Graph::default();
    let slot = graph.leaf(Op::Parameter(2));
    let root = graph.unary(Unary::Lgamma, slot);
    let derivatives = Derivatives::of(&mut graph, &[root]).unwrap();
    for backend in [Backend::Native, Backend::Interpreter] {
        let kernel = compile(&graph, &derivatives, &derivatives, backend);
        assert_eq!(kernel.outputs(), 3);
        let staged = kernel.stage(&columns, ROWS);
        let [read, gathered] =
            [Binding::Column(&values), Binding::PerRow(&positions)].map(|last| {
                let bindings = [Binding::Shared(0), Binding::Shared(1), last];
                let space = Workspace::new(&kernel);
                let mut runner = Runner::new(&kernel, &columns, &staged, bindings, space);
                let mut outputs = vec![vec![0.0; 2 * BLOCK]; kernel.outputs()];
                runner.run(&values, 0..BLOCK, &mut outputs, 0);
                runner.run(&values, BLOCK..ROWS, &mut outputs, BLOCK);
                outputs
            });
        assert_eq!(read, gathered);
    }
}

#[test]
fn a_power_of_zero_is_repaired_up_to_the_order_that_is_read() {
    let mut graph = Graph::default();
    let [x, scale, power] =
        [Op::Column(0), Op::Parameter(0), Op::Parameter(1)].map(|leaf| graph.leaf(leaf));
    let ratio = graph.binary(Div, x, scale);
    let root = graph.binary(Pow, ratio, power);
    let derivatives = Derivatives::of(&mut graph, &[root]).unwrap();
    let kernel = compile(&graph, &derivatives, &derivatives, Backend::Native);
    let columns = [&[2.0, 0.0][..]; 3];
    let staged = kernel.stage(&columns, 2);
    let bindings = [
        Binding::Shared(0),
        Binding::Shared(1),
        Binding::PerRow(&[2; 2]),
    ];
    let mut runner = Runner::new(
        &kernel,
        &columns,
        &staged,
        bindings,
        Workspace::new(&kernel),
    );
    for order in [1, 2, 1] {
        let mut outputs = Column::zeros(kernel.outputs());
        runner.read_up_to(Some(order));
        runner.run(&[3.0, 0.7, 0.0], 0..2, &mut outputs, 0);
        for (&(entry, _), output) in kernel.entries().iter().zip(&outputs) {
            assert!(output[0].is_normal());
            assert!(
                entry.order() > order || output[1] == 0.0,
                "{entry:?} is {}",
                output[1]
            );
        }
    }
}
