//! The clock.

use std::hint::black_box;
use std::time::{Duration, Instant};

const PATIENCE: Duration = Duration::from_millis(400);

/// The least time of `work`, over at least three tries.
pub fn seconds<T>(mut work: impl FnMut() -> T) -> f64 {
    let (began, mut times) = (Instant::now(), Vec::new());
    while times.len() < 3 || began.elapsed() < PATIENCE {
        let start = Instant::now();
        black_box(work());
        times.push(start.elapsed().as_secs_f64());
    }
    times.into_iter().fold(f64::INFINITY, f64::min)
}

pub fn on_one_thread<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap().install(work)
}

/// How far `work` raises the peak of resident memory, in MB. NaN except on Linux.
pub fn peak_megabytes<T>(work: impl FnOnce() -> T) -> f64 {
    let read = |key: &str| -> Option<f64> {
        let status = std::fs::read_to_string("/proc/self/status").ok()?;
        status.split_once(key)?.1.split_whitespace().next()?.parse().ok()
    };
    let before = std::fs::write("/proc/self/clear_refs", "5").ok().and_then(|()| read("VmRSS:"));
    black_box(work());
    before.zip(read("VmHWM:")).map_or(f64::NAN, |(before, peak)| (peak - before) * 1.024e-3)
}
