//! What the library allocates and keeps. The counts are for the whole process, so the tests take turns.

use breg::{Kernel, Model, Options, Table};
use breg_likelihood::Silent;
use breg_methods::optimise::Fitter;
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};
use std::sync::{Mutex, MutexGuard, PoisonError};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<std::alloc::System> = &INSTRUMENTED_SYSTEM;

fn turn() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    TURN.lock().unwrap_or_else(PoisonError::into_inner)
}

fn power() -> (Model, Table) {
    let model = Model::from_file(concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/../examples/power.breg"
    ))
    .unwrap();
    let table = model.read_table(None, &Default::default()).unwrap();
    (model, table)
}

#[test]
fn the_fitting_loop_allocates_nothing() {
    let _turn = turn();
    let (model, table) = power();
    let problem = model.bind(&table).unwrap();
    let (regression, sample) = breg::probe::regression(&problem);
    let mut fitter = Fitter::new(&regression, &breg_likelihood::structure::Opaque);
    // The test harness may allocate on its own thread, but not during every try.
    let allocations = (0..20).map(|_| {
        let region = Region::new(ALLOCATOR);
        fitter
            .refit(sample, &[1.0, 0.0, 1.5, 1.0, 0.0, 2.0], &Silent)
            .unwrap();
        region.change().allocations + region.change().reallocations
    });
    assert_eq!(allocations.min(), Some(0));
}

/// The peak of resident memory in kB, which counts machine code too.
#[cfg(target_os = "linux")]
fn peak() -> usize {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    status
        .split_once("VmHWM:")
        .unwrap()
        .1
        .split_whitespace()
        .next()
        .unwrap()
        .parse()
        .unwrap()
}

#[cfg(target_os = "linux")]
#[test]
fn compiling_and_dropping_50_000_kernels_keeps_memory_flat() {
    let _turn = turn();
    let compile = |k: usize| {
        let kernel = Kernel::compile(&format!("b{k}*x{k} + {k}"), &[format!("b{k}")]).unwrap();
        assert!(k > 0 || breg::probe::summary(&kernel).is_native);
    };
    (0..1000).for_each(compile);
    let before = peak();
    (1000..50_000).for_each(compile);
    // The kernel updates this figure lazily, so it can fall when memory is reclaimed.
    let growth = peak().saturating_sub(before);
    assert!(growth < 2000, "it grew by {growth} kB");
}

#[cfg(target_os = "linux")]
#[test]
fn a_study_does_not_grow_with_its_runs() {
    let _turn = turn();
    let ((model, table), mut options) = (power(), Options::default());
    options.fitted = true;
    let truth = [
        ("b0", 1.5),
        ("b1", 0.5),
        ("b2", 2.0),
        ("t0", 1.7),
        ("t1", 0.7),
        ("t2", 3.0),
    ];
    model.simulate(&table, &truth, 1000, &options).unwrap();
    let before = peak();
    model.simulate(&table, &truth, 20_000, &options).unwrap();
    // Keeping each run's results would take 27 MB.
    assert!(peak() - before < 5000, "it grew by {} kB", peak() - before);
}
