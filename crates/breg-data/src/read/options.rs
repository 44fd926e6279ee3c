//! What the user can say about a file that its content does not.

use crate::error::quoted;
use crate::setting::ReadSetting::{Decimal, Delimiter};

/// How to read a file. The default finds everything from the content.
///
/// Messages refer to the first six fields by the command line's flags, such as `--delimiter`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The ASCII character between cells. A space stands for any run of spaces and tabs.
    pub delimiter: Option<char>,
    /// The decimal mark, `.` or `,`. The other one may then separate thousands.
    pub decimal: Option<char>,
    /// The encoding of a text file, such as `windows-1251` or `shift_jis`. A byte-order mark overrides it.
    pub encoding: Option<String>,
    /// The sheet of a workbook, by name or by its number from 1.
    pub sheet: Option<String>,
    /// The number of lines above the header.
    pub skip: Option<usize>,
    /// More spellings of a missing value, such as `-999`.
    pub missing: Vec<String>,
    /// Load only these columns, and look for them to find the header. A name may be absent from the file,
    /// and then a column that differs from it only in letter case is loaded.
    pub columns: Option<Vec<String>>,
    /// The columns that hold categories, whose cells keep their spelling where it matters.
    pub label_columns: Vec<String>,
}

impl ReadOptions {
    pub(super) fn check(&self) -> Result<(), String> {
        let show = |c: char| quoted(&c.to_string());
        if let Some(c) = self.delimiter
            && (!c.is_ascii() || c.is_ascii_alphanumeric() || "\"\r\n.+-".contains(c))
        {
            return Err(format!(
                "{Delimiter} cannot be {}. \
                 Give an ASCII character that is no quote and no part of a number.",
                show(c)
            ));
        }
        match self.decimal {
            None | Some('.' | ',') => Ok(()),
            Some(c) => Err(format!(
                "{Decimal} must be \".\" or \",\", not {}.",
                show(c)
            )),
        }
    }
}
