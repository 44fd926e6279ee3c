//! Small pieces of messages.

pub(crate) use crate::text::{count, rounded};
use breg_syntax::quote_name;

pub(crate) fn number(value: f64) -> String {
    rounded(value, 4)
}

/// Joins items as in "a, b and c". A long list is cut short.
pub(crate) fn list<S: AsRef<str>>(items: impl IntoIterator<Item = S>) -> String {
    const MOST: usize = 12;
    let mut items = items.into_iter();
    let mut shown: Vec<String> = items
        .by_ref()
        .take(MOST)
        .map(|item| item.as_ref().to_owned())
        .collect();
    if let more @ 1.. = items.count() {
        shown.push(format!("{more} more"));
    }
    whole_list(&shown)
}

fn whole_list(items: &[String]) -> String {
    match items.split_last() {
        Some((last, [])) => last.clone(),
        Some((last, others)) => format!("{} and {last}", others.join(", ")),
        None => "none".into(),
    }
}

/// A name in backticks, which is also how a model would quote it.
pub(crate) fn ticked(name: &str) -> String {
    let quoted = quote_name(name);
    if quoted.starts_with('`') {
        quoted
    } else {
        format!("`{quoted}`")
    }
}

/// The candidate that `word` is most likely a misspelling of.
pub(crate) fn closest<'a>(
    word: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let (word, length) = (word.to_lowercase(), word.chars().count());
    let comparable = candidates
        .into_iter()
        .filter(|candidate| length <= 100 && candidate.len() <= 400);
    let distances = comparable.map(|candidate| {
        (
            strsim::osa_distance(&word, &candidate.to_lowercase()),
            candidate,
        )
    });
    let near =
        distances.filter(|&(distance, _)| distance <= length.div_ceil(3) && distance < length);
    near.min_by_key(|&(distance, _)| distance)
        .map(|(_, candidate)| candidate)
}

/// As [`suggest`], for a family. A user must choose among them all, so their list is never cut short.
pub(crate) fn suggest_family<'a>(
    word: &str,
    families: impl IntoIterator<Item = &'a str>,
) -> String {
    let families: Vec<&str> = families.into_iter().collect();
    match closest(word, families.iter().copied()) {
        Some(near) => format!("did you mean {}?", ticked(near)),
        None => format!(
            "the families are {}",
            whole_list(&Vec::from_iter(families.into_iter().map(ticked)))
        ),
    }
}

/// A suggestion for an unknown word: "did you mean …?" if a candidate is close, and otherwise the
/// list of candidates.
pub(crate) fn suggest<'a>(
    word: &str,
    candidates: impl IntoIterator<Item = &'a str> + Clone,
    plural: &str,
    quote: fn(&str) -> String,
) -> String {
    match closest(word, candidates.clone()) {
        Some(near) => format!("did you mean {}?", quote(near)),
        None => format!(
            "the {plural} are {}",
            list(candidates.into_iter().map(quote))
        ),
    }
}
