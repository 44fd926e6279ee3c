//! Lists such as `b0=1.5,b[a,b]=2,cor(u,v)=0`.

use crate::stop::{Outcome, Stop};

pub fn names(lists: &[String]) -> Vec<String> {
    items(lists)
        .map(|text| Item::of(text).name.into())
        .collect()
}

/// Parses the lists that `flag` was given. A bare name takes `default`, if there is one.
pub fn values(flag: &str, lists: &[String], default: Option<f64>) -> Outcome<Vec<(String, f64)>> {
    let mut values = Vec::new();
    for text in items(lists) {
        let Item { name, value } = Item::of(text);
        if name.parse::<u64>().is_ok() {
            return Err(stray_digits(flag, text));
        }
        let Some(value) = value.map_or(default, finite_number) else {
            return Err(Stop::usage(format!(
                "{flag} has `{text}`, which gives no finite number; write it as `{name}=1.5`"
            )));
        };
        values.push((name.into(), value));
    }
    Ok(values)
}

/// The equations of `--null`. One that gives a name a number is rewritten in a standard form.
pub fn equations(lists: &[String]) -> Outcome<Vec<String>> {
    let mut equations = Vec::new();
    for text in items(lists) {
        let Item { name, value } = Item::of(text);
        if value.is_none() && name.parse::<u64>().is_ok() {
            return Err(stray_digits("--null", text));
        }
        let is_one_name = !name.contains('`');
        equations.push(match value.map_or(Some(0.0), finite_number) {
            Some(value) if is_one_name && text.starts_with('`') => format!("{name}={value}"),
            _ => text.replace('\u{2212}', "-"),
        });
    }
    Ok(equations)
}

/// The covariate of one `--at`, with its values.
pub fn covariate_values(text: &str) -> Outcome<(String, Vec<String>)> {
    let Item {
        name,
        value: Some(values),
    } = Item::of(text)
    else {
        return Err(Stop::usage(format!(
            "--at has `{text}`, which gives no values; write it as `dose=1,2`"
        )));
    };
    let is_another = |item: &str| item.contains('=') && !item.contains(['<', '>']);
    if !values.contains('"') && values.split(',').skip(1).any(is_another) {
        return Err(Stop::usage(format!(
            "--at has `{text}`: give each covariate its own --at, or put a level that holds `=` in double quotes"
        )));
    }
    let mut is_quoted = false;
    let at_commas = values.split(|character| {
        is_quoted ^= character == '"';
        character == ',' && !is_quoted
    });
    let values = at_commas.map(|value| value.trim().trim_matches('"').to_owned());
    Ok((name.into(), values.collect()))
}

fn stray_digits(flag: &str, text: &str) -> Stop {
    Stop::usage(format!(
        "{flag} has `{text}` where a name should be; write decimals with a point"
    ))
}

/// Parses a finite number. The Unicode minus sign is accepted too.
fn finite_number(text: &str) -> Option<f64> {
    let number: f64 = text.replace('\u{2212}', "-").parse().ok()?;
    number.is_finite().then_some(number)
}

fn items(lists: &[String]) -> impl Iterator<Item = &str> {
    let items = lists.iter().flat_map(|list| split(list));
    items.map(str::trim).filter(|item| !item.is_empty())
}

/// Splits at commas outside brackets and backticks, since a level or a correlation may hold one.
fn split(list: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    let mut parentheses = 0;
    let mut is_quoted = false;
    list.split(move |character| {
        match character {
            '`' => is_quoted = !is_quoted,
            '[' => depth += 1,
            ']' => depth -= 1,
            // Parentheses within a level or a quoted name need not pair up.
            '(' if depth <= 0 && !is_quoted => parentheses += 1,
            ')' if depth <= 0 && !is_quoted => parentheses -= 1,
            _ => {}
        }
        character == ',' && depth <= 0 && parentheses <= 0 && !is_quoted
    })
}

struct Item<'a> {
    name: &'a str,
    value: Option<&'a str>,
}

impl Item<'_> {
    fn of(text: &str) -> Item<'_> {
        // A level may hold an `=` too.
        let mut signs = text.match_indices('=').map(|(place, _)| place);
        let sign = signs.find(|&place| is_whole_name(&text[..place]));
        let name = text[..sign.unwrap_or(text.len())].trim();
        let unquoted = name
            .strip_prefix('`')
            .and_then(|rest| rest.strip_suffix('`'));
        Item {
            name: unquoted.unwrap_or(name),
            value: sign.map(|place| text[place + 1..].trim()),
        }
    }
}

fn is_whole_name(text: &str) -> bool {
    let times = |character| text.matches(character).count();
    times('[') <= times(']') && times('`').is_multiple_of(2)
}
