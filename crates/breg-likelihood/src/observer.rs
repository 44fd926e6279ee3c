//! How long work reports to its caller, and learns that it should stop.

/// One point on the way to an estimate.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Iteration<'a> {
    /// The kind of step that led here, such as `start`, `scoring` or `Newton`.
    pub step: &'static str,
    /// The count of steps since the last start.
    pub number: usize,
    /// The log-likelihood here.
    pub loglik: f64,
    /// How far a full step would move from here, in standard errors.
    pub distance: f64,
    /// The parameters here.
    pub parameters: &'a [f64],
}

impl<'a> Iteration<'a> {
    #[doc(hidden)]
    pub fn new(
        step: &'static str,
        number: usize,
        loglik: f64,
        distance: f64,
        parameters: &'a [f64],
    ) -> Self {
        Iteration {
            step,
            number,
            loglik,
            distance,
            parameters,
        }
    }
}

/// Hears of progress, from any thread. Each method does nothing by default.
pub trait Observer: Sync {
    /// An iteration of the main fit. Refits report none.
    fn iteration(&self, _iteration: &Iteration) {}

    /// A task of `total` units begins.
    fn begin(&self, _task: &str, _total: u64) {}

    /// One more unit of the current task is done.
    fn advance(&self) {}

    /// Polled often. Once it is true, the work stops with an error.
    fn interrupted(&self) -> bool {
        false
    }
}

/// An observer that ignores everything, and never interrupts.
pub struct Silent;

impl Observer for Silent {}

/// Passes on interruptions alone, for the many fits inside one task.
pub struct Muted<'a>(pub &'a dyn Observer);

impl Observer for Muted<'_> {
    fn interrupted(&self) -> bool {
        self.0.interrupted()
    }
}
