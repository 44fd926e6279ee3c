//! The sizes past which a file is refused. `docs/data.md` states them.

pub const MIB: usize = 1 << 20;

/// Bytes in one row of a text file.
pub const ROW_BYTES: usize = 16 * MIB;
pub const COLUMNS: usize = 100_000;
/// Rows times loaded columns. It also keeps every level's code below `Labels::MISSING`.
pub const VALUES: usize = 1_000_000_000;
/// Bytes of a workbook file, which is held whole.
pub const WORKBOOK_BYTES: usize = 256 * MIB;
/// Bytes that a workbook's parts, or the text of a sheet's cells, may expand to.
pub const UNPACKED_BYTES: usize = 1024 * MIB;
/// Cells in the rectangle that a sheet's values span.
pub const SHEET_CELLS: usize = 25_000_000;
/// The grid of a spreadsheet program. The workbook library would drop what an ods file has beyond it.
pub const SHEET_ROWS: usize = 1_048_576;
pub const SHEET_COLUMNS: usize = 16_384;
/// Rows at the top that are searched for the header and the conventions.
pub const SAMPLE_ROWS: usize = 200;
/// Sheets that are searched for the wanted columns.
pub const SEARCHED_SHEETS: usize = 50;
