//! Text from bytes in the encodings that editors and spreadsheets save.

/// An encoding with units wider than a byte.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Wide {
    Utf16 { big_endian: bool },
    Utf32 { big_endian: bool },
}

/// Recognises UTF-16 and UTF-32 by a byte-order mark, and UTF-16 also by the zero halves of ASCII.
pub(crate) fn detect_wide(bytes: &[u8]) -> Option<Wide> {
    match bytes {
        [0xff, 0xfe, 0, 0, ..] => return Some(Wide::Utf32 { big_endian: false }),
        [0, 0, 0xfe, 0xff, ..] => return Some(Wide::Utf32 { big_endian: true }),
        [0xff, 0xfe, ..] => return Some(Wide::Utf16 { big_endian: false }),
        [0xfe, 0xff, ..] => return Some(Wide::Utf16 { big_endian: true }),
        _ => {}
    }
    /// The bytes that are looked at.
    const SAMPLE: usize = 4096;
    let (units, _) = bytes[..bytes.len().min(SAMPLE)].as_chunks::<2>();
    let is_ascii_text = |byte: u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
    let is_wide_ascii = |high: u8, low: u8| high == 0 && is_ascii_text(low);
    let big = units
        .iter()
        .filter(|&&[high, low]| is_wide_ascii(high, low))
        .count();
    let little = units
        .iter()
        .filter(|&&[low, high]| is_wide_ascii(high, low))
        .count();
    // Delimiters and digits make over a third of a table in any script. One unit alone proves nothing.
    let is_utf16 = 3 * little.max(big) > units.len().max(3);
    is_utf16.then_some(Wide::Utf16 {
        big_endian: big > little,
    })
}

/// The text of a small file such as a model, with `\n` at the end of each line.
///
/// It reads UTF-8, UTF-16 with or without a byte-order mark, and UTF-32 with one. Bytes that are not
/// UTF-8 are taken as Windows-1252.
///
/// # Errors
/// The reason, if the bytes are not text.
pub fn decode_text(bytes: &[u8]) -> Result<String, String> {
    let broken = |encoding| format!("the file is broken {encoding} text; save it again as UTF-8");
    let text = match detect_wide(bytes) {
        Some(Wide::Utf16 { big_endian }) => {
            utf16(bytes, big_endian).ok_or_else(|| broken("UTF-16"))?
        }
        Some(Wide::Utf32 { big_endian }) => {
            utf32(bytes, big_endian).ok_or_else(|| broken("UTF-32"))?
        }
        None => utf8_or_1252(bytes).text,
    };
    if text.contains('\0') {
        return Err("the file is binary, not text; save it as plain text in UTF-8".to_owned());
    }
    Ok(text
        .trim_start_matches('\u{feff}')
        .replace("\r\n", "\n")
        .replace('\r', "\n"))
}

fn utf16(bytes: &[u8], big_endian: bool) -> Option<String> {
    let (units, []) = bytes.as_chunks() else {
        return None;
    };
    let read = if big_endian {
        u16::from_be_bytes
    } else {
        u16::from_le_bytes
    };
    char::decode_utf16(units.iter().map(|&unit| read(unit)))
        .map(Result::ok)
        .collect()
}

pub(crate) fn utf32(bytes: &[u8], big_endian: bool) -> Option<String> {
    let (units, []) = bytes.as_chunks() else {
        return None;
    };
    let read = if big_endian {
        u32::from_be_bytes
    } else {
        u32::from_le_bytes
    };
    units
        .iter()
        .map(|&unit| char::from_u32(read(unit)))
        .collect()
}

pub(crate) struct Decoded {
    pub text: String,
    /// Whether Windows-1252 had to be assumed for bytes that are not UTF-8.
    pub recoded: bool,
}

pub(crate) fn utf8_or_1252(bytes: &[u8]) -> Decoded {
    // Windows-1252 is Latin-1 but for these 32 codes, which saves hosts an encoding library.
    const FROM_0X80: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";
    let letter = |&byte: &u8| {
        byte.checked_sub(0x80)
            .and_then(|code| FROM_0X80.chars().nth(code.into()))
            .unwrap_or(byte.into())
    };
    let mut decoded = Decoded {
        text: String::with_capacity(bytes.len()),
        recoded: false,
    };
    for chunk in bytes.utf8_chunks() {
        decoded.text.push_str(chunk.valid());
        decoded.text.extend(chunk.invalid().iter().map(letter));
        decoded.recoded |= !chunk.invalid().is_empty();
    }
    decoded
}
