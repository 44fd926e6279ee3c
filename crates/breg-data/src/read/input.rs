//! What kind of file a stream holds, told from its first bytes.

use std::io::{self, Cursor, Read};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::read::MultiGzDecoder;

use super::ReadOptions;
use super::limits::{MIB, WORKBOOK_BYTES};
use crate::DataError;
use crate::decode::{Wide, detect_wide, utf32};
use crate::error::quoted;
use crate::origin::Origin;

pub type Stream<'a> = Box<dyn Read + 'a>;

pub enum Input<'a> {
    /// UTF-8, or a code page that agrees with it on ASCII.
    Text(Stream<'a>),
    Workbook(Vec<u8>),
}

const UTF8_BOM: &[u8] = b"\xef\xbb\xbf";
const GZIP: &[u8] = b"\x1f\x8b";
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
    let (mut head, mut stream) = peek(Box::new(reader)).map_err(failed)?;
    if head.starts_with(GZIP) {
        (head, stream) = peek(Box::new(Gzip(MultiGzDecoder::new(stream)))).map_err(failed)?;
    }
    if head.starts_with(ZIP) || head.starts_with(XLS) {
        let mut bytes = Vec::new();
        stream
            .take(WORKBOOK_BYTES as u64 + 1)
            .read_to_end(&mut bytes)
            .map_err(failed)?;
        if bytes.len() > WORKBOOK_BYTES {
            let limit = WORKBOOK_BYTES / MIB;
            return Err(origin.error(&format!(
                "the workbook is over the limit of {limit} MiB. Save it as CSV."
            )));
        }
        return Ok(Input::Workbook(bytes));
    }
    if let Some((_, kind)) = FOREIGN.iter().find(|(magic, _)| head.starts_with(magic)) {
        return Err(origin.error(&format!(
            "this is {kind}, which is not read. Save the table as CSV."
        )));
    }
    if options.sheet.is_some() {
        return Err(origin.error("this is not a workbook, so it has no sheets. Leave out --sheet."));
    }
    let encoding = options
        .encoding
        .as_deref()
        .map(|label| encoding_named(label, origin))
        .transpose()?;
    let (head, mut stream) = peek(transcode(stream, &head, encoding)).map_err(failed)?;
    if is_binary(&head) {
        return Err(origin.error(
            "this is a binary file, not a table. Save the table as CSV or xlsx, or give --encoding if it is text.",
        ));
    }
    if head.starts_with(UTF8_BOM) {
        stream
            .read_exact(&mut [0; UTF8_BOM.len()])
            .map_err(failed)?;
    }
    Ok(Input::Text(stream))
}

/// The first bytes, and the whole stream again.
fn peek(mut stream: Stream<'_>) -> io::Result<(Vec<u8>, Stream<'_>)> {
    const LENGTH: usize = 4096;
    let mut head = Vec::with_capacity(LENGTH);
    stream.by_ref().take(LENGTH as u64).read_to_end(&mut head)?;
    let again = Cursor::new(head.clone());
    // A terminal would wait for a second end of input if it were read again.
    let whole: Stream = if head.len() < LENGTH {
        Box::new(again)
    } else {
        Box::new(again.chain(stream))
    };
    Ok((head, whole))
}

fn is_binary(head: &[u8]) -> bool {
    let control = head
        .iter()
        .filter(|&&byte| byte < 9 || (14..26).contains(&byte))
        .count();
    control > 2 && control * 50 > head.len()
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
            "--encoding {} is not known. Give a name such as utf-8, utf-16le, windows-1251 or shift_jis.",
            quoted(label)
        ))
    })
}

fn transcode<'a>(stream: Stream<'a>, head: &[u8], given: Option<&'static Encoding>) -> Stream<'a> {
    let encoding = match detect_wide(head) {
        Some(Wide::Utf32 { big_endian }) => {
            return Box::new(Utf32 {
                stream,
                big_endian,
                decoded: Cursor::default(),
            });
        }
        Some(Wide::Utf16 { big_endian }) => {
            if big_endian {
                UTF_16BE
            } else {
                UTF_16LE
            }
        }
        None => match given {
            Some(encoding) if !head.starts_with(UTF8_BOM) => encoding,
            _ => return stream,
        },
    };
    Box::new(
        DecodeReaderBytesBuilder::new()
            .encoding(Some(encoding))
            .build(stream),
    )
}

/// Says what a failure to decompress means.
struct Gzip<'a>(MultiGzDecoder<Stream<'a>>);

impl Read for Gzip<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        use io::ErrorKind::{InvalidData, InvalidInput, UnexpectedEof};
        self.0.read(buffer).map_err(|error| match error.kind() {
            UnexpectedEof | InvalidData | InvalidInput => io::Error::other(
                "the gzip data is cut short or damaged. Copy or compress the file again",
            ),
            _ => error,
        })
    }
}

/// UTF-32 as UTF-8, which `encoding_rs` does not offer.
struct Utf32<'a> {
    stream: Stream<'a>,
    big_endian: bool,
    decoded: Cursor<String>,
}

impl Read for Utf32<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.decoded.position() == self.decoded.get_ref().len() as u64 {
            let mut units = Vec::new();
            self.stream.by_ref().take(1 << 16).read_to_end(&mut units)?;
            let broken = || io::Error::other("the UTF-32 text is broken. Save it again as UTF-8");
            self.decoded = Cursor::new(utf32(&units, self.big_endian).ok_or_else(broken)?);
        }
        self.decoded.read(buffer)
    }
}
