//! The progress bar and the trace, both on standard error.

use crate::stderr::say;
use breg::text::{escaped, rounded};
use breg::{Iteration, Observer};
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use std::sync::LazyLock;
use std::time::Duration;

/// Work that ends sooner than this shows no progress bar.
const PATIENCE: Duration = Duration::from_millis(400);

/// The digits that the trace shows. The last steps move only the last digits of the log-likelihood.
const PARAMETER_DIGITS: usize = 6;
const LOGLIK_DIGITS: usize = 11;

static BAR: LazyLock<ProgressBar> = LazyLock::new(|| {
    let style =
        ProgressStyle::with_template("{msg} {wide_bar} {human_pos}/{human_len}, {eta} left");
    ProgressBar::hidden().with_style(style.expect("the template is well formed"))
});

pub fn clear() {
    BAR.finish_and_clear();
    BAR.set_draw_target(ProgressDrawTarget::hidden());
}

pub struct Progress {
    is_terminal: bool,
    /// The parameters' names, if iterations are to be shown.
    trace: Option<Vec<String>>,
}

impl Progress {
    pub fn new(trace: Option<Vec<String>>) -> Progress {
        Progress {
            is_terminal: !ProgressDrawTarget::stderr().is_hidden(),
            trace,
        }
    }
}

impl Observer for Progress {
    fn iteration(&self, iteration: &Iteration) {
        let Some(names) = &self.trace else { return };
        let Iteration {
            step,
            number,
            loglik,
            distance,
            parameters,
            ..
        } = *iteration;
        let mut values = Vec::new();
        for (name, &value) in names.iter().zip(parameters) {
            let value = rounded(value, PARAMETER_DIGITS);
            values.push(format!("{}={value}", escaped(name)));
        }
        let values = values.join(" ");
        let loglik = rounded(loglik, LOGLIK_DIGITS);
        say(&format!(
            "{number:>4} {step:<9} log-likelihood {loglik:<14} step left {distance:<8.1e} {values}"
        ));
    }

    fn begin(&self, task: &str, total: u64) {
        clear();
        BAR.reset();
        BAR.set_length(total);
        BAR.set_message(task.to_owned());
    }

    fn advance(&self) {
        if self.is_terminal {
            BAR.inc(1);
            if BAR.is_hidden() && BAR.elapsed() > PATIENCE {
                BAR.set_draw_target(ProgressDrawTarget::stderr());
            }
        }
    }
}
