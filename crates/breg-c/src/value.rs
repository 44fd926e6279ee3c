//! A result's JSON as a tree that C can walk with no parser.

use crate::pointers::text;
use crate::text::terminated;
use serde_json::Value;
use std::ffi::{CString, c_char};
use std::ptr::null;

/// A part of a result, which lives as long as that does. Each function that reads one also takes NULL, or
/// a value of another kind, and then returns NULL or 0.
pub enum BregValue {
    Null,
    Numbers(Vec<f64>),
    Text(CString),
    List(Vec<BregValue>),
    Record(Vec<(CString, BregValue)>),
}

#[repr(C)]
pub enum BregValueKind {
    /// Something that does not exist, or was not obtained.
    Null = 0,
    /// One number or a list of them, in which NaN stands for null. True is 1, and false is 0.
    Numbers = 1,
    Text = 2,
    /// Any other list, such as the rows of a matrix.
    List = 3,
    /// A list whose items have keys.
    Record = 4,
}

impl From<&Value> for BregValue {
    fn from(json: &Value) -> BregValue {
        let number = |item: &Value| item.as_f64().unwrap_or(f64::NAN);
        let is_numeric = |item: &Value| item.is_number() || item.is_null();
        match json {
            Value::Null => BregValue::Null,
            Value::Bool(flag) => BregValue::Numbers(vec![f64::from(*flag)]),
            Value::Number(_) => BregValue::Numbers(vec![number(json)]),
            Value::String(text) => BregValue::Text(terminated(text)),
            Value::Array(items) if !items.is_empty() && items.iter().all(is_numeric) => {
                BregValue::Numbers(items.iter().map(number).collect())
            }
            Value::Array(items) => BregValue::List(items.iter().map(BregValue::from).collect()),
            Value::Object(fields) => {
                BregValue::record(fields.iter().map(|(key, field)| (&**key, field.into())))
            }
        }
    }
}

impl BregValue {
    pub fn record<'a>(fields: impl IntoIterator<Item = (&'a str, BregValue)>) -> BregValue {
        let keyed = |(key, field)| (terminated(key), field);
        BregValue::Record(fields.into_iter().map(keyed).collect())
    }

    /// Replaces the numbers that these keys lead to, if there are any.
    pub fn set_numbers(&mut self, path: &[&str], numbers: &[f64]) {
        if let Some(BregValue::Numbers(own)) = self.find_mut(path) {
            numbers.clone_into(own);
        }
    }

    /// The value that these keys lead to, through records within records.
    fn find_mut(&mut self, path: &[&str]) -> Option<&mut BregValue> {
        path.iter().try_fold(self, |value, key| match value {
            BregValue::Record(fields) => fields
                .iter_mut()
                .find(|(own, _)| own.as_bytes() == key.as_bytes())
                .map(|(_, field)| field),
            _ => None,
        })
    }

    fn fields(&self) -> &[(CString, BregValue)] {
        match self {
            BregValue::Record(fields) => fields,
            _ => &[],
        }
    }

    fn field(&self, key: &str) -> Option<&BregValue> {
        let mut fields = self.fields().iter();
        let (_, field) = fields.find(|(own, _)| own.as_bytes() == key.as_bytes())?;
        Some(field)
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn breg_value_kind(value: Option<&BregValue>) -> BregValueKind {
    match value {
        None | Some(BregValue::Null) => BregValueKind::Null,
        Some(BregValue::Numbers(_)) => BregValueKind::Numbers,
        Some(BregValue::Text(_)) => BregValueKind::Text,
        Some(BregValue::List(_)) => BregValueKind::List,
        Some(BregValue::Record(_)) => BregValueKind::Record,
    }
}

/// How many numbers or items it has.
#[unsafe(no_mangle)]
pub extern "C" fn breg_value_length(value: Option<&BregValue>) -> usize {
    match value {
        Some(BregValue::Numbers(numbers)) => numbers.len(),
        Some(BregValue::List(items)) => items.len(),
        Some(BregValue::Record(fields)) => fields.len(),
        _ => 0,
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn breg_value_numbers(value: Option<&BregValue>) -> *const f64 {
    match value {
        Some(BregValue::Numbers(numbers)) => numbers.as_ptr(),
        _ => null(),
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn breg_value_text(value: Option<&BregValue>) -> *const c_char {
    match value {
        Some(BregValue::Text(text)) => text.as_ptr(),
        _ => null(),
    }
}

/// An item of a list or record, counted from 0.
#[unsafe(no_mangle)]
pub extern "C" fn breg_value_item(value: Option<&BregValue>, index: usize) -> Option<&BregValue> {
    match value? {
        BregValue::List(items) => items.get(index),
        other => other.fields().get(index).map(|(_, field)| field),
    }
}

/// The key of that item of a record.
#[unsafe(no_mangle)]
pub extern "C" fn breg_value_key(value: Option<&BregValue>, index: usize) -> *const c_char {
    let field = value.and_then(|value| value.fields().get(index));
    field.map_or(null(), |(key, _)| key.as_ptr())
}

/// Follows keys that are joined by slashes, as in "estimators/ml/estimate". NULL if one is absent.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn breg_value_find(
    value: Option<&BregValue>,
    path: *const c_char,
) -> Option<&BregValue> {
    // SAFETY: the header asks for text that is valid for the call.
    let path = unsafe { text(path, "path") }.ok()?;
    path.split('/').try_fold(value?, BregValue::field)
}
