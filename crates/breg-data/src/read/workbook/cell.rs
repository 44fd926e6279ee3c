//! One cell of a sheet.

use calamine::Data;

use super::moment::{Moment, Resolution, days_in_duration};
use crate::spelling::{spell, tidy};

pub struct Cell {
    pub row: u32,
    pub column: u32,
    pub value: Value,
    pub is_formula: bool,
}

pub enum Value {
    /// Nothing is stored, which in a formula means that it was never calculated.
    Unsaved,
    Number(f64),
    Text(Box<str>),
    Moment(Moment),
}

impl Cell {
    /// Whether it holds anything to read. A formula may give empty text, or have no value.
    pub fn is_filled(&self) -> bool {
        match &self.value {
            Value::Unsaved => false,
            Value::Text(text) => !text.is_empty(),
            Value::Number(_) | Value::Moment(_) => true,
        }
    }

    /// Its row as the user counts them.
    pub fn line(&self) -> usize {
        self.row as usize + 1
    }
}

impl Value {
    pub fn new(data: &Data) -> Self {
        let as_text = || Self::Text(tidy(&data.to_string()).into());
        match data {
            Data::Empty => Self::Unsaved,
            Data::Float(value) if value.is_finite() => Self::Number(*value),
            Data::Int(value) => Self::Number(*value as f64),
            Data::DateTime(serial) => {
                Self::moment_or_days(Moment::from_serial(serial), serial.as_f64())
            }
            Data::DateTimeIso(text) => Moment::from_iso(text).map_or_else(as_text, Self::Moment),
            Data::DurationIso(text) => match days_in_duration(text) {
                Some(days) => Self::moment_or_days(Moment::time_of_day(days), days),
                None => as_text(),
            },
            _ => as_text(),
        }
    }

    fn moment_or_days(moment: Option<Moment>, days: f64) -> Self {
        match moment {
            Some(moment) => Self::Moment(moment),
            None => Self::Text(format!("{} days", spell(days)).into()),
        }
    }

    /// How it looks, for finding the header.
    pub fn shown(&self) -> String {
        match self {
            // A formula stands for a value, and never for a name.
            Self::Unsaved => "0".to_owned(),
            Self::Number(value) => spell(*value),
            Self::Text(text) => text.to_string(),
            Self::Moment(moment) => moment.text(Resolution::Millisecond),
        }
    }
}
