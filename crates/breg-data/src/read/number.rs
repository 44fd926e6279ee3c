//! Numbers as people write them: either decimal mark, grouped thousands, percent signs.

use crate::labels::is_long_integer;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mark {
    Point,
    Comma,
}

impl Mark {
    pub fn of(c: char) -> Self {
        if c == ',' { Self::Comma } else { Self::Point }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Point => "decimal point",
            Self::Comma => "decimal comma",
        }
    }

    /// The decimal mark, and the one that is left to separate thousands.
    fn characters(self) -> (char, char) {
        match self {
            Self::Point => ('.', ','),
            Self::Comma => (',', '.'),
        }
    }
}

/// The finite number that `text` starts with, and its length, unless its spelling must be kept.
#[inline]
pub fn plain_prefix(text: &[u8]) -> Option<(f64, usize)> {
    let (value, length) = fast_float2::parse_partial::<f64, _>(text).ok()?;
    // One comparison sends infinities, NaN and long integers to the closer look.
    let ordinary = value.abs() < 1e15 || (value.is_finite() && !is_long_integer(&text[..length]));
    (ordinary && !has_leading_zero(&text[..length])).then_some((value, length))
}

/// The value of a cell that is nothing but an ordinary number.
pub fn plain(text: &[u8], mark: Mark) -> Option<f64> {
    let whole = |text: &[u8]| {
        plain_prefix(text)
            .filter(|&(_, length)| length == text.len())
            .map(|n| n.0)
    };
    if mark == Mark::Point {
        return whole(text);
    }
    let mut buffer = [0; 64];
    let swapped = buffer.get_mut(..text.len())?;
    for (to, &from) in swapped.iter_mut().zip(text) {
        *to = match from {
            b',' => b'.',
            b'.' => b',',
            other => other,
        };
    }
    whole(swapped)
}

#[inline]
fn has_leading_zero(text: &[u8]) -> bool {
    matches!(text, [b'0', b'0'..=b'9', ..])
}

/// Whether the value would lose what tells this cell from another: `007`, or twenty digits.
pub fn is_identifier(text: &str) -> bool {
    has_leading_zero(text.as_bytes()) || is_long_integer(text.as_bytes())
}

/// A cell that is a number under at least one of the decimal marks.
#[derive(Clone, Copy, Debug)]
pub struct Numeral {
    point: Option<f64>,
    comma: Option<f64>,
    pub percent: bool,
}

impl Numeral {
    pub fn parse(text: &str) -> Option<Self> {
        let text: String = text.chars().map(ascii_form).collect();
        let (body, percent) = text
            .strip_suffix('%')
            .map_or((&*text, false), |body| (body.trim_end(), true));
        let (point, comma) = (
            value(body, Mark::Point, percent),
            value(body, Mark::Comma, percent),
        );
        point.or(comma).map(|_| Self {
            point,
            comma,
            percent,
        })
    }

    pub fn under(self, mark: Mark) -> Option<f64> {
        match mark {
            Mark::Point => self.point,
            Mark::Comma => self.comma,
        }
    }

    /// The mark that this cell proves, as `0,5` does and `1,234` does not.
    pub fn proves(self) -> Option<Mark> {
        match (self.point, self.comma) {
            (Some(_), None) => Some(Mark::Point),
            (None, Some(_)) => Some(Mark::Comma),
            _ => None,
        }
    }

    /// The values under a point and under a comma, if both exist and differ.
    pub fn rivals(self) -> Option<(f64, f64)> {
        self.point
            .zip(self.comma)
            .filter(|(point, comma)| point != comma)
    }
}

fn ascii_form(c: char) -> char {
    match c {
        '\u{2212}' | '\u{2010}'..='\u{2013}' => '-',
        '\u{a0}' | '\u{2009}' | '\u{202f}' => ' ',
        '\u{2019}' => '\'',
        // The full-width forms of East Asian keyboards.
        '\u{ff01}'..='\u{ff5e}' => char::from((c as u32 - 0xfee0) as u8),
        other => other,
    }
}

fn value(text: &str, mark: Mark, percent: bool) -> Option<f64> {
    let (decimal, thousands) = mark.characters();
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
    let sign = &text[..text.len() - unsigned.len()];
    if unsigned == "∞"
        || ["inf", "infinity"]
            .iter()
            .any(|word| unsigned.eq_ignore_ascii_case(word))
    {
        return Some(f64::INFINITY);
    }
    let (mantissa, exponent) = match unsigned.split_once(['e', 'E']) {
        Some((mantissa, exponent)) => (mantissa, exponent.parse::<i32>().ok()?),
        None => (unsigned, 0),
    };
    let (whole, fraction) = mantissa.split_once(decimal).unwrap_or((mantissa, ""));
    let whole = match whole.chars().find(|c| !c.is_ascii_digit()) {
        None => whole.to_owned(),
        Some(c) if (c == thousands || c == ' ' || c == '\'') && mantissa == unsigned => {
            ungroup(whole, c)?
        }
        Some(_) => return None,
    };
    if !all_digits(fraction) {
        return None;
    }
    // Shifting the exponent gives 12.2% the very bits of 0.122, which dividing would not.
    let exponent = exponent.saturating_sub(if percent { 2 } else { 0 });
    format!("{sign}{whole}.{fraction}e{exponent}").parse().ok()
}

fn ungroup(whole: &str, separator: char) -> Option<String> {
    let (first, rest) = whole.split_once(separator)?;
    let grouped = (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && rest
            .split(separator)
            .all(|group| group.len() == 3 && all_digits(group));
    grouped.then(|| whole.replace(separator, ""))
}

fn all_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}
