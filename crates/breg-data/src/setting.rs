//! The settings of the reader, as messages name them. No other file of this crate names a flag.

use std::fmt;
use std::sync::{PoisonError, RwLock};

/// A field of `ReadOptions` that a message names, in some cases with a value.
///
/// It displays as the function given to [`set_spelling`] writes it, and by default as the command's flag.
#[derive(Clone, Copy, Debug)]
pub enum ReadSetting {
    /// The character between cells.
    Delimiter,
    /// The decimal mark.
    Decimal,
    /// The decimal mark, set to this character.
    DecimalMark(char),
    /// The encoding of a text file.
    Encoding,
    /// The sheet of a workbook.
    Sheet,
    /// The number of lines above the header.
    Skip,
    /// The number of lines above the header, set to this value.
    SkipLines(usize),
    /// Further spellings of a missing value.
    Missing,
}

static SPELLING: RwLock<fn(ReadSetting) -> String> = RwLock::new(ReadSetting::as_flag);

/// Chooses how every later message of this process names the reader's settings.
pub fn set_spelling(spelling: fn(ReadSetting) -> String) {
    *SPELLING.write().unwrap_or_else(PoisonError::into_inner) = spelling;
}

impl ReadSetting {
    /// The command's flag for this setting, with any value.
    pub fn as_flag(self) -> String {
        match self {
            ReadSetting::Delimiter => "--delimiter".into(),
            ReadSetting::Decimal => "--decimal".into(),
            ReadSetting::DecimalMark(mark) => format!("--decimal {mark}"),
            ReadSetting::Encoding => "--encoding".into(),
            ReadSetting::Sheet => "--sheet".into(),
            ReadSetting::Skip => "--skip".into(),
            ReadSetting::SkipLines(lines) => format!("--skip {lines}"),
            ReadSetting::Missing => "--missing".into(),
        }
    }
}

impl fmt::Display for ReadSetting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let spelling = *SPELLING.read().unwrap_or_else(PoisonError::into_inner);
        f.write_str(&spelling(*self))
    }
}
