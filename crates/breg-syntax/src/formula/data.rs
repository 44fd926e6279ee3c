//! What a translation needs to know of the table.

/// How one of a formula's variables is read from the table.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Reading {
    /// A column, as a factor.
    Levels(String),
    /// An expression in the model language.
    Value(String),
}

/// A table and its rows in use, as a translation sees them. The default methods suit a table that
/// holds only numbers.
pub trait Data {
    /// Whether a column has exactly this name. One called `T` or `NA` takes the constant's place.
    fn has_column(&self, _name: &str) -> bool {
        false
    }

    /// Whether the column holds text, which makes it a factor.
    fn is_text(&self, column: &str) -> bool;

    /// Whether the column holds TRUE and FALSE, which R codes as it does a condition.
    fn is_logical(&self, _column: &str) -> bool {
        false
    }

    /// The sorted levels of a text column, or of one inside `factor()`. The first is the reference.
    fn levels(&self, column: &str) -> Vec<String>;

    /// Whether the rows in use differ from those on which all the model's columns have values.
    fn uses_other_rows(&self) -> bool {
        false
    }

    /// For each row in use, the position of a factor's level, or 0 and 1 for a condition. If this
    /// returns `None`, empty cells are not looked for.
    fn codes(&self, _variable: &Reading) -> Option<Vec<u32>> {
        None
    }
}
