//! What kind of file a stream holds, told from its first bytes.

use std::io::{self, Cursor, Read};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::gzip::{self, Gzip};
use super::limits::{MIB, WORKBOOK_BYTES};
use super::options::ReadOptions;
use crate::decode::{Wide, detect_wide, utf32};
use crate::error::{DataError, quoted};
use crate::origin::Origin;
use crate::setting::ReadSetting::{self, Sheet};

pub type Stream<'a> = Box<dyn Read + 'a>;

pub enum Input<'a> {
    /// UTF-8, or a code page that agrees with it on ASCII.
    Text(Stream<'a>),
    Workbook(Vec<u8>),
}

const UTF8_BOM: &[u8] = b"\xef\xbb\xbf";
pub const ZIP: &[u8] = b"PK\x03\x04";
const XLS: &[u8] = b"\xd0\xcf\x11\xe0";

/// Files that people mistake for tables that we read.
const FOREIGN: &[(&[u8], &str)] = &[
    (b"PAR1\x15", "a Parquet file"),
    (b"ARROW1\0", "an Arrow file"),
    (b"%PDF-", "a PDF file"),
    (b"SQLite format 3\0", "an SQLite database"),
    (b"X\n\0\0\0", "an R data file"),
    (b"RDX3\n", "an R data file"),
    (b"RDX2\n", "an R data file"),
    (b"$FL2@", "an SPSS file"),
    (b"<stata_dta>", "a Stata file"),
    (b"<?xml", "XML"),
    (b"<!DOCTYPE", "a web page"),
    (b"<html", "a web page"),
    (b"{\"", "JSON"),
    (b"[{", "JSON"),
    (b"{\n", "JSON"),
    (b"[\n", "JSON"),
    (b"BZh91AY", "a bzip2 archive"),
    (b"\xfd7zXZ", "an xz archive"),
    (b"\x28\xb5\x2f\xfd", "a Zstandard archive"),
];

pub fn open<'a>(
    reader: &'a mut dyn Read,
    origin: &Origin,
    options: &ReadOptions,
) -> Result<Input<'a>, DataError> {
    let failed = |error| origin.io_error(&error);
    let mut peeked = peek(Box::new(reader)).map_err(failed)?;
    if peeked.head.starts_with(gzip::SIGNATURE) {
        peeked = peek(Box::new(Gzip::new(peeked.stream))).map_err(failed)?;
    }
    if peeked.head.starts_with(ZIP) || peeked.head.starts_with(XLS) {
        return whole_workbook(peeked.stream, origin).map(Input::Workbook);
    }
    let mut foreign = FOREIGN.iter();
    if let Some((_, kind)) = foreign.find(|(signature, _)| peeked.head.starts_with(signature)) {
        let problem = format!("this is {kind}, which is not read. Save the table as CSV.");
        return Err(origin.error(&problem));
    }
    if options.sheet.is_some() {
        let problem = format!("this is not a workbook, so it has no sheets. Leave out {Sheet}.");
        return Err(origin.error(&problem));
    }
    decoded_text(peeked, origin, options).map(Input::Text)
}

fn whole_workbook(stream: Stream, origin: &Origin) -> Result<Vec<u8>, DataError> {
    let mut bytes = Vec::new();
    stream
        .take(WORKBOOK_BYTES as u64 + 1)
        .read_to_end(&mut bytes)
        .map_err(|error| origin.io_error(&error))?;
    if bytes.len() > WORKBOOK_BYTES {
        let limit = WORKBOOK_BYTES / MIB;
        let problem = format!("the workbook is over the limit of {limit} MiB. Save it as CSV.");
        return Err(origin.error(&problem));
    }
    Ok(bytes)
}

fn decoded_text<'a>(
    raw: Peeked<'a>,
    origin: &Origin,
    options: &ReadOptions,
) -> Result<Stream<'a>, DataError> {
    let failed = |error| origin.io_error(&error);
    let label = options.encoding.as_deref();
    let encoding = label
        .map(|label| encoding_named(label, origin))
        .transpose()?;
    let mut text = peek(transcode(raw, encoding)).map_err(failed)?;
    if is_binary(&text.head) {
        return Err(origin.error(&format!(
            "this is a binary file, not a table. \
             Save the table as CSV or xlsx, or give {} if it is text.",
            ReadSetting::Encoding
        )));
    }
    if text.head.starts_with(UTF8_BOM) {
        let mut mark = [0; UTF8_BOM.len()];
        text.stream.read_exact(&mut mark).map_err(failed)?;
    }
    Ok(text.stream)
}

/// A whole stream, with a copy of its first bytes.
struct Peeked<'a> {
    head: Vec<u8>,
    stream: Stream<'a>,
}

fn peek(mut stream: Stream<'_>) -> io::Result<Peeked<'_>> {
    const LENGTH: usize = 4096;
    let mut head = Vec::with_capacity(LENGTH);
    stream.by_ref().take(LENGTH as u64).read_to_end(&mut head)?;
    let again = Cursor::new(head.clone());
    // A terminal would wait for a second end of input if it were read again.
    let stream: Stream = if head.len() < LENGTH {
        Box::new(again)
    } else {
        Box::new(again.chain(stream))
    };
    Ok(Peeked { head, stream })
}

fn is_binary(head: &[u8]) -> bool {
    /// A file is binary if it has more control characters than this, and more than one in
    /// `BYTES_PER_CONTROL`.
    const STRAYS: usize = 2;
    const BYTES_PER_CONTROL: usize = 50;
    // All but whitespace, DOS's end of file, and the escapes of terminals and Japanese text.
    let is_control = |byte: &&u8| matches!(byte, 0x00..=0x08 | 0x0e..=0x19);
    let controls = head.iter().filter(is_control).count();
    controls > STRAYS && controls * BYTES_PER_CONTROL > head.len()
}

fn encoding_named(label: &str, origin: &Origin) -> Result<&'static Encoding, DataError> {
    // The web's names, and those that Python, R and Windows use for the same things.
    let lower = label.to_ascii_lowercase();
    let alias = match lower.replace(['-', '_'], "").as_str() {
        "utf8sig" | "utf8bom" => "utf-8",
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        "cp874" => "windows-874",
        "macroman" => "macintosh",
        "latin1" => "latin1",
        _ => &lower,
    };
    Encoding::for_label_no_replacement(alias.as_bytes()).ok_or_else(|| {
        origin.error(&format!(
            "{} {} is not known. \
             Give a name such as utf-8, utf-16le, windows-1251 or shift_jis.",
            ReadSetting::Encoding,
            quoted(label)
        ))
    })
}

fn transcode<'a>(raw: Peeked<'a>, given: Option<&'static Encoding>) -> Stream<'a> {
    let encoding = match (detect_wide(&raw.head), given) {
        (Some(Wide::Utf32 { big_endian }), _) => {
            return Box::new(Utf32 {
                stream: raw.stream,
                big_endian,
                decoded: Cursor::default(),
            });
        }
        (Some(Wide::Utf16 { big_endian: true }), _) => UTF_16BE,
        (Some(Wide::Utf16 { big_endian: false }), _) => UTF_16LE,
        (None, Some(encoding)) if !raw.head.starts_with(UTF8_BOM) => encoding,
        (None, _) => return raw.stream,
    };
    let mut decoder = DecodeReaderBytesBuilder::new();
    Box::new(decoder.encoding(Some(encoding)).build(raw.stream))
}

/// UTF-32 as UTF-8, which `encoding_rs` does not offer.
struct Utf32<'a> {
    stream: Stream<'a>,
    big_endian: bool,
    decoded: Cursor<String>,
}

impl Read for Utf32<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        /// The bytes that are converted at a time, which are a whole number of four-byte units.
        const CHUNK_BYTES: u64 = 1 << 16;
        if self.decoded.position() == self.decoded.get_ref().len() as u64 {
            let mut units = Vec::new();
            self.stream
                .by_ref()
                .take(CHUNK_BYTES)
                .read_to_end(&mut units)?;
            let broken = || io::Error::other("the UTF-32 text is broken. Save it again as UTF-8");
            self.decoded = Cursor::new(utf32(&units, self.big_endian).ok_or_else(broken)?);
        }
        self.decoded.read(buffer)
    }
}
