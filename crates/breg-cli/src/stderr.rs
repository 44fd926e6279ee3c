//! Standard error, where everything goes that is not a result.

use std::io::{self, Write};

/// Writes a line. The stream may have been closed, which is no reason to stop.
pub fn say(line: &str) {
    let _ = writeln!(io::stderr(), "{line}");
}
