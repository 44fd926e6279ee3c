//! The threads that do the work, while the calling thread waits and attends to its host.

use crate::error::{BregError, BregErrorKind, Outcome};
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::Duration;

/// How often the calling thread attends to its host.
const INTERVAL: Duration = Duration::from_millis(50);
/// The stack size of each worker, which is that of a main thread. The host's own thread may have
/// far less.
const STACK_BYTES: usize = 8 << 20;
/// Rayon's number for as many threads as there are cores.
pub const ALL_CORES: usize = 0;

/// The thread pools that are kept between calls, since starting threads takes longer than a small
/// fit.
static KEPT: Mutex<Vec<Arc<Workers>>> = Mutex::new(Vec::new());

struct Workers {
    pool: ThreadPool,
    handles: Vec<JoinHandle<()>>,
    /// The number of threads as it was asked for.
    count: usize,
    /// The process that made the pool. A forked process has the pool, but none of its threads.
    process: u32,
}

impl Workers {
    fn start(count: usize) -> Outcome<Arc<Workers>> {
        let mut handles = Vec::new();
        let spawn = |worker: rayon::ThreadBuilder| {
            let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
            handles.push(thread.spawn(|| worker.run())?);
            Ok(())
        };
        let builder = ThreadPoolBuilder::new().num_threads(count);
        let pool = builder.spawn_handler(spawn).build().map_err(|error| {
            let message = format!("cannot start threads: {error}");
            BregError::new(BregErrorKind::Internal, &message)
        })?;
        Ok(Arc::new(Workers {
            pool,
            handles,
            count,
            process: std::process::id(),
        }))
    }

    fn shared(count: usize) -> Outcome<Arc<Workers>> {
        // Waiting could last for ever, if the process was forked while another thread held the lock.
        let Ok(mut kept) = KEPT.try_lock() else {
            return Workers::start(count);
        };
        let suits = |workers: &&Arc<Workers>| workers.count == count && workers.are_alive();
        if let Some(workers) = kept.iter().find(suits) {
            return Ok(workers.clone());
        }
        let workers = Workers::start(count)?;
        kept.push(workers.clone());
        Ok(workers)
    }

    fn are_alive(&self) -> bool {
        self.process == std::process::id()
    }

    fn stop(self) {
        drop(self.pool);
        for handle in self.handles {
            // Rayon has passed any panic on to the call whose work it was.
            drop(handle.join());
        }
    }
}

/// Runs `work` on so many threads, and calls `attend` on this one at intervals until it is done.
pub fn attended<T: Send>(
    threads: usize,
    mut attend: impl FnMut(),
    work: impl FnOnce() -> Result<T, breg::Error> + Send,
) -> Outcome<T> {
    let (sender, receiver) = channel();
    let outcome = Workers::shared(threads)?.pool.in_place_scope(|scope| {
        scope.spawn(move |_| drop(sender.send(work())));
        loop {
            match receiver.recv_timeout(INTERVAL) {
                Err(RecvTimeoutError::Timeout) => attend(),
                outcome => break outcome,
            }
        }
    });
    Ok(outcome.expect("the scope passes on the panic of work that sends nothing")?)
}

/// Runs work that takes no options.
pub fn run<T: Send>(work: impl FnOnce() -> Result<T, breg::Error> + Send) -> Outcome<T> {
    attended(ALL_CORES, || {}, work)
}

/// Ends the idle threads that breg keeps between calls. Call it before unloading the library. A later call
/// starts new ones, as does the first in a forked process.
#[unsafe(no_mangle)]
pub extern "C" fn breg_stop_threads() {
    let Ok(mut kept) = KEPT.try_lock() else {
        return;
    };
    // A parent's pool stays, since dropping it would take locks that its absent threads may hold.
    for workers in kept.extract_if(.., |workers| workers.are_alive()) {
        if let Some(idle) = Arc::into_inner(workers) {
            idle.stop();
        }
    }
}
