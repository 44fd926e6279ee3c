//! What passes between the work and the host's callback.

use std::ffi::{CString, c_char, c_void};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Hears of the current `task`, which is "" with a `total` of 0 until one begins. It returns false to stop
/// the work. It is called about 20 times a second, always on the thread that called breg, and must return:
/// no `longjmp` or exception may leave it.
pub type BregProgress = Option<
    unsafe extern "C" fn(context: *mut c_void, task: *const c_char, done: u64, total: u64) -> bool,
>;

#[derive(Clone, Default)]
struct Task {
    name: CString,
    total: u64,
}

/// The progress of the work, which the workers write and the calling thread reads.
#[derive(Default)]
pub struct Progress {
    task: Mutex<Task>,
    done: AtomicU64,
    is_stopped: AtomicBool,
}

impl Progress {
    fn task(&self) -> MutexGuard<'_, Task> {
        self.task.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// # Safety
    /// `callback` may be called with `context`.
    pub unsafe fn tell(&self, callback: BregProgress, context: *mut c_void) {
        let Some(callback) = callback.filter(|_| !self.is_stopped()) else {
            return;
        };
        let Task { name, total } = self.task().clone();
        // The next task may have begun since that line.
        let done = self.done.load(Relaxed).min(total);
        // SAFETY: the caller vouches for the pair, and `name` outlives the call.
        let goes_on = unsafe { callback(context, name.as_ptr(), done, total) };
        self.is_stopped.store(!goes_on, Relaxed);
    }

    pub fn is_stopped(&self) -> bool {
        self.is_stopped.load(Relaxed)
    }
}

impl breg::Observer for Progress {
    fn begin(&self, task: &str, total: u64) {
        self.done.store(0, Relaxed);
        *self.task() = Task {
            name: crate::text::terminated(task),
            total,
        };
    }

    fn advance(&self) {
        self.done.fetch_add(1, Relaxed);
    }

    fn interrupted(&self) -> bool {
        self.is_stopped()
    }
}
