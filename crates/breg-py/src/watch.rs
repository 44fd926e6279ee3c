//! What passes between the work and the thread that called it: progress, and the wish to stop.

use breg::Observer;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

#[derive(Clone)]
pub struct Task {
    pub name: String,
    pub done: u64,
    pub total: u64,
    /// Whether it has changed since it was last collected.
    is_news: bool,
}

pub struct Watch {
    interrupted: AtomicBool,
    /// The tasks so far. It is `None` if nobody listens, so that the work takes no lock.
    tasks: Option<Mutex<Vec<Task>>>,
}

impl Watch {
    pub fn new(has_listener: bool) -> Watch {
        Watch {
            interrupted: AtomicBool::new(false),
            tasks: has_listener.then(Mutex::default),
        }
    }

    pub fn interrupt(&self) {
        self.interrupted.store(true, Ordering::Relaxed);
    }

    /// The tasks that have begun or advanced since the last call, in order.
    pub fn collect_news(&self) -> Vec<Task> {
        let mut news = Vec::new();
        if let Some(mut tasks) = self.tasks() {
            for task in tasks.iter_mut().filter(|task| task.is_news) {
                task.is_news = false;
                news.push(task.clone());
            }
        }
        news
    }

    fn tasks(&self) -> Option<MutexGuard<'_, Vec<Task>>> {
        let tasks = self.tasks.as_ref()?;
        Some(tasks.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

impl Observer for Watch {
    fn begin(&self, name: &str, total: u64) {
        if let Some(mut tasks) = self.tasks() {
            tasks.push(Task {
                name: name.into(),
                done: 0,
                total,
                is_news: true,
            });
        }
    }

    fn advance(&self) {
        if let Some(mut tasks) = self.tasks()
            && let Some(task) = tasks.last_mut()
        {
            task.done += 1;
            task.is_news = true;
        }
    }

    fn interrupted(&self) -> bool {
        self.interrupted.load(Ordering::Relaxed)
    }
}
