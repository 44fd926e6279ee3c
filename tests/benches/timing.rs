//! The clock.

use std::hint::black_box;
use std::time::{Duration, Instant};

const PATIENCE: Duration = Duration::from_millis(600);
const TURN: Duration = Duration::from_millis(15);

/// The least time of each of `count` kinds of work. They take short turns, at least three each, so that a
/// drift in the machine's speed touches all alike.
pub fn in_turns<T>(count: usize, mut work: impl FnMut(usize) -> T) -> Vec<f64> {
    let (began, mut least, mut rounds) = (Instant::now(), vec![f64::INFINITY; count], 0);
    while rounds < 3 || began.elapsed() < PATIENCE * count as u32 {
        for (kind, least) in least.iter_mut().enumerate() {
            let turn = Instant::now();
            while turn.elapsed() < TURN {
                let start = Instant::now();
                black_box(work(kind));
                *least = least.min(start.elapsed().as_secs_f64());
            }
        }
        rounds += 1;
    }
    least
}

pub fn seconds<T>(mut work: impl FnMut() -> T) -> f64 {
    in_turns(1, |_| work())[0]
}

pub fn on_one_thread<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .build()
        .unwrap()
        .install(work)
}

/// How far `work` raises the peak of resident memory, in MB. NaN except on Linux.
pub fn peak_megabytes<T>(work: impl FnOnce() -> T) -> f64 {
    let read = |key: &str| -> Option<f64> {
        let status = std::fs::read_to_string("/proc/self/status").ok()?;
        status
            .split_once(key)?
            .1
            .split_whitespace()
            .next()?
            .parse()
            .ok()
    };
    let before = std::fs::write("/proc/self/clear_refs", "5")
        .ok()
        .and_then(|()| read("VmRSS:"));
    black_box(work());
    before
        .zip(read("VmHWM:"))
        .map_or(f64::NAN, |(before, peak)| (peak - before) * 1.024e-3)
}
