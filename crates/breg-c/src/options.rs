//! A host's options, and work that is done under them.

use crate::error::{BregError, BregErrorSlot, Outcome, guarded};
use crate::pointers::{required, text};
use crate::progress::{BregProgress, Progress};
use crate::settings::Settings;
use crate::threads;
use std::ffi::{c_char, c_void};
use std::sync::Arc;

/// Changes to the defaults, or for a question to the options of its fit. NULL stands for none.
#[derive(Default)]
pub struct BregOptions {
    /// Each name with its value, in the order given.
    changes: Vec<(String, String)>,
    callback: BregProgress,
    context: *mut c_void,
}

/// Runs `work` under the `usual` options as the host has changed them.
pub fn analyse<T: Send>(
    usual: breg::Options,
    host: Option<&BregOptions>,
    work: impl FnOnce(&breg::Options) -> Result<T, breg::Error> + Send,
) -> Outcome<T> {
    let unchanged = BregOptions::default();
    let host = host.unwrap_or(&unchanged);
    let mut settings = Settings::new(usual);
    for (name, value) in &host.changes {
        settings.set(name, value)?;
    }
    let progress = Arc::new(Progress::default());
    settings.options.observer = progress.clone();

    // SAFETY: `breg_options_set_progress` took the pair on that condition.
    let attend = || unsafe { progress.tell(host.callback, host.context) };
    let outcome = threads::attended(settings.threads, attend, || work(&settings.options));
    // The work may have ended before it saw the wish to stop.
    if progress.is_stopped() {
        return Err(BregError::interrupted());
    }
    outcome
}

/// Options that change nothing yet.
#[unsafe(no_mangle)]
pub extern "C" fn breg_options_new() -> Box<BregOptions> {
    Box::default()
}

/// Sets one option, as the command's flag of that name does.
///
/// "estimator"                                 A list such as "ml,firth", or "all"
/// "level"                                     A number, with a decimal point
/// "replicates", "seed", "nodes", "threads"    A whole number
/// "std_errors", "optimizer", "groups"         One of the flag's words
/// "strata", "cluster"                         A column, or "" for none
/// "omitted_effects"                           Random effects that predictions take as 0, one name on each line
/// "fitted", "profile", "rstar", "bootstrap"   "true" or "false"
#[unsafe(no_mangle)]
pub unsafe extern "C" fn breg_options_set(
    options: Option<&mut BregOptions>,
    name: *const c_char,
    value: *const c_char,
    error: BregErrorSlot,
) -> bool {
    let set = || {
        // SAFETY: the header asks for text that is valid for the call.
        let (name, value) = unsafe { (text(name, "name")?, text(value, "value")?) };
        Settings::new(breg::Options::default()).set(name, value)?;
        let changes = &mut required(options, "options")?.changes;
        changes.retain(|(earlier, _)| earlier != name);
        changes.push((name.into(), value.into()));
        Ok(())
    };
    guarded(error, set).is_some()
}

/// Has each call with these options pass `context` to `callback`. Both must stay valid for those calls.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn breg_options_set_progress(
    options: Option<&mut BregOptions>,
    callback: BregProgress,
    context: *mut c_void,
) {
    if let Some(options) = options {
        options.callback = callback;
        options.context = context;
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn breg_options_free(options: Option<Box<BregOptions>>) {
    drop(options);
}
