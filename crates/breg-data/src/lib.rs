//! Internal to breg, with no promise of stability: tables in memory and from files.
//!
//! A [`Table`] is a set of named columns. With the feature `files`, `Table::read` fills one from
//! delimited text, gzip or a workbook. A fault in a cell is kept with its column and reported when that
//! column is asked for, so a column that nobody uses cannot stop a fit.

#![warn(missing_docs)]

mod censored;
mod column;
mod decode;
mod error;
mod labels;
mod matching;
mod origin;
#[cfg(feature = "files")]
mod read;
mod setting;
mod spelling;
mod split;
mod table;

pub use censored::CensoredCells;
pub use decode::decode_text;
pub use error::{DataError, escaped};
pub use labels::Labels;
pub use matching::{LevelIndex, LevelMatch};
#[cfg(feature = "files")]
pub use read::ReadOptions;
pub use setting::{ReadSetting, set_spelling};
pub use spelling::has_telling_zeros;
pub use split::Splitter;
pub use table::Table;
