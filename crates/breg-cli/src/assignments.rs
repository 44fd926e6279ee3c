//! Lists such as `b0=1.5,b[a,b]=2`.

use crate::stop::{Outcome, Stop};

/// Splits at commas outside brackets and backticks, since a level may hold one.
fn items(text: &str) -> impl Iterator<Item = &str> {
    let (mut depth, mut quoted) = (0, false);
    let separates = move |c: char| {
        quoted ^= c == '`';
        depth += i32::from(c == '[') - i32::from(c == ']');
        c == ',' && depth <= 0 && !quoted
    };
    text.split(separates)
        .map(str::trim)
        .filter(|item| !item.is_empty())
}

fn item(text: &str) -> (String, Option<&str>) {
    let is_whole = |name: &str| {
        name.matches('[').count() <= name.matches(']').count()
            && name.matches('`').count().is_multiple_of(2)
    };
    let mut splits = text
        .match_indices('=')
        .map(|(place, _)| (&text[..place], &text[place + 1..]));
    let assigned = splits.find(|(name, _)| is_whole(name));
    let (name, value) = assigned.map_or((text, None), |(name, value)| {
        (name.trim(), Some(value.trim()))
    });
    (
        name.strip_prefix('`')
            .and_then(|name| name.strip_suffix('`'))
            .unwrap_or(name)
            .into(),
        value,
    )
}

pub fn names(lists: &[String]) -> Vec<String> {
    lists
        .iter()
        .flat_map(|list| items(list))
        .map(|text| item(text).0)
        .collect()
}

/// The lists that `flag` was given. A bare name takes `default`, if there is one.
pub fn values(flag: &str, lists: &[String], default: Option<f64>) -> Outcome<Vec<(String, f64)>> {
    let parse = |text: &str| {
        let (name, written) = item(text);
        let value = written.map_or(default, |written| {
            written.replace('\u{2212}', "-").parse().ok()
        });
        match value.filter(|value| value.is_finite()) {
            _ if name.parse::<u64>().is_ok() => Err(Stop::usage(format!(
                "{flag} has `{text}` where a name should be; write decimals with a point"
            ))),
            Some(value) => Ok((name, value)),
            None => Err(Stop::usage(format!(
                "{flag} has `{text}`, which gives no finite number; write it as `{name}=1.5`"
            ))),
        }
    };
    lists
        .iter()
        .flat_map(|list| items(list))
        .map(parse)
        .collect()
}
