//! Numbers as people write them: either decimal mark, grouped thousands, percent signs.

use crate::spelling::{LONG_INTEGER, is_long_integer};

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

    pub fn decimal(self) -> char {
        match self {
            Self::Point => '.',
            Self::Comma => ',',
        }
    }

    /// The character that is left to separate thousands.
    fn thousands(self) -> char {
        match self {
            Self::Point => ',',
            Self::Comma => '.',
        }
    }
}

/// The finite number that `text` starts with, and its length, unless its spelling must be kept.
#[inline]
pub fn plain_prefix(text: &[u8]) -> Option<(f64, usize)> {
    let (value, length) = fast_float2::parse_partial::<f64, _>(text).ok()?;
    // One comparison sends infinities, NaN and long integers to the slower checks.
    let has_exponent = || {
        text[..length]
            .iter()
            .any(|byte| matches!(byte, b'e' | b'E'))
    };
    let ordinary = value.abs() < LONG_INTEGER || (value.is_finite() && has_exponent());
    (ordinary && !has_leading_zero(&text[..length])).then_some((value, length))
}

/// The value of a cell that is nothing but an ordinary number.
pub fn plain(text: &[u8], mark: Mark) -> Option<f64> {
    /// A cell longer than this is parsed in the slower way, through [`Numeral`].
    const LONGEST: usize = 64;
    let whole = |text: &[u8]| {
        let (value, length) = plain_prefix(text)?;
        (length == text.len()).then_some(value)
    };
    if mark == Mark::Point {
        return whole(text);
    }
    let mut buffer = [0; LONGEST];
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
        let before_sign = text.strip_suffix('%');
        let percent = before_sign.is_some();
        let body = before_sign.map_or(text.as_str(), str::trim_end);
        let point = value(body, Mark::Point, percent);
        let comma = value(body, Mark::Comma, percent);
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

    /// The value under the mark that this cell proves, or else under the file's.
    pub fn likeliest(self, assumed: Mark) -> Option<f64> {
        self.under(self.proves().unwrap_or(assumed))
    }

    /// The values under both marks, if both exist and differ.
    pub fn ambiguous_values(self) -> Option<AmbiguousValues> {
        let point = self.point?;
        let comma = self.comma?;
        (point != comma).then_some(AmbiguousValues { point, comma })
    }
}

pub struct AmbiguousValues {
    pub point: f64,
    pub comma: f64,
}

/// Typographic minus signs, spaces and apostrophes as a keyboard types them.
fn ascii_form(c: char) -> char {
    const FULL_WIDTH_OFFSET: u32 = '\u{ff01}' as u32 - '!' as u32;
    match c {
        '\u{2212}' | '\u{2010}'..='\u{2013}' => '-',
        '\u{a0}' | '\u{2009}' | '\u{202f}' => ' ',
        '\u{2019}' => '\'',
        // The full-width forms of East Asian keyboards.
        '\u{ff01}'..='\u{ff5e}' => char::from((c as u32 - FULL_WIDTH_OFFSET) as u8),
        other => other,
    }
}

fn value(text: &str, mark: Mark, percent: bool) -> Option<f64> {
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
    let sign = &text[..text.len() - unsigned.len()];
    let is = |word| unsigned.eq_ignore_ascii_case(word);
    if is("∞") || is("inf") || is("infinity") {
        return Some(f64::INFINITY);
    }
    let (mantissa, exponent) = match unsigned.split_once(['e', 'E']) {
        Some((mantissa, exponent)) => (mantissa, exponent.parse::<i32>().ok()?),
        None => (unsigned, 0),
    };
    let (whole, fraction) = mantissa
        .split_once(mark.decimal())
        .unwrap_or((mantissa, ""));
    let has_exponent = mantissa != unsigned;
    let whole = match whole.chars().find(|c| !c.is_ascii_digit()) {
        None => whole.to_owned(),
        Some(c) if [mark.thousands(), ' ', '\''].contains(&c) && !has_exponent => {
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
