//! gzip files of any number of members, which tapes and block devices pad with zeros.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;

pub const SIGNATURE: &[u8] = b"\x1f\x8b";

const BUFFER_BYTES: usize = 32 * 1024;

pub struct Gzip<R> {
    /// The decoder of the current member, or `None` after the last.
    member: Option<GzDecoder<BufReader<R>>>,
}

impl<R: Read> Gzip<R> {
    pub fn new(stream: R) -> Self {
        let buffered = BufReader::with_capacity(BUFFER_BYTES, stream);
        Self {
            member: Some(GzDecoder::new(buffered)),
        }
    }
}

impl<R: Read> Read for Gzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.member {
            let length = member.read(buffer).map_err(explained)?;
            if length > 0 || buffer.is_empty() {
                return Ok(length);
            }
            let has_more = skip_zeros(member.get_mut())?;
            let rest = self.member.take().map(GzDecoder::into_inner);
            self.member = rest.filter(|_| has_more).map(GzDecoder::new);
        }
        Ok(0)
    }
}

/// Skips any padding of zeros, and returns whether anything follows it.
fn skip_zeros(stream: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let bytes = stream.fill_buf()?;
        let zeros = bytes.iter().take_while(|&&byte| byte == 0).count();
        if zeros == 0 {
            return Ok(!bytes.is_empty());
        }
        stream.consume(zeros);
    }
}

/// Says what a failure to decompress means.
fn explained(error: io::Error) -> io::Error {
    use io::ErrorKind::{InvalidData, InvalidInput, UnexpectedEof};
    match error.kind() {
        UnexpectedEof | InvalidData | InvalidInput => io::Error::other(
            "the gzip data is cut short or damaged, or other data follows it. \
             Copy or compress the file again",
        ),
        _ => error,
    }
}
