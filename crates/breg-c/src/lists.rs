//! The library's lists, for a host that offers their items to its own users.

use crate::remedies::REMEDY_NAMES;
use crate::result::BregResult;

/// Everything that a user can choose by name: the lists `estimators`, `families`, `links`, `std_errors`,
/// `optimizers` and `groups`. It also has the options' `defaults` and `limits`, and the names of the
/// `remedies` that `breg_set_spellings` takes.
#[unsafe(no_mangle)]
pub extern "C" fn breg_lists() -> Box<BregResult> {
    let mut lists = breg::front::lists();
    lists["remedies"] = REMEDY_NAMES.into();
    Box::new(BregResult::plain(lists))
}
