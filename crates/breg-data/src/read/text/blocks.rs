//! Cuts a stream of text into blocks of whole lines, so that a big file is never held whole.

use std::io::{self, Read};

use crate::read::input::Stream;
use crate::read::limits::{MIB, ROW_BYTES};

/// The size of a block, which is small enough to stay in a core's cache between reading and
/// parsing.
const BLOCK_BYTES: usize = 256 * 1024;

/// The character with which DOS programs end a file.
const CTRL_Z: u8 = 0x1a;

pub struct Blocks<'a> {
    stream: Stream<'a>,
    /// The start of a line that the last block did not finish.
    rest: Vec<u8>,
    ended: bool,
}

impl<'a> Blocks<'a> {
    pub fn new(stream: Stream<'a>) -> Self {
        Self {
            stream,
            rest: Vec::new(),
            ended: false,
        }
    }

    /// The next block, which ends with a line ending even if the file does not.
    pub fn next(&mut self) -> io::Result<Option<Vec<u8>>> {
        let mut block = std::mem::take(&mut self.rest);
        while !self.ended {
            let searched = block.len().saturating_sub(1);
            block.reserve(BLOCK_BYTES);
            let mut next_bytes = self.stream.by_ref().take(BLOCK_BYTES as u64);
            self.ended = next_bytes.read_to_end(&mut block)? < BLOCK_BYTES;
            // A final \r may be the first half of \r\n.
            let fresh = &block[searched..];
            let fresh = fresh.strip_suffix(b"\r").unwrap_or(fresh);
            let last_end = memchr::memrchr2(b'\n', b'\r', fresh);
            match last_end {
                Some(end) if !self.ended => {
                    self.rest = block.split_off(searched + end + 1);
                    return Ok(Some(block));
                }
                None if block.len() > ROW_BYTES => {
                    return Err(io::Error::other(format!(
                        "a line is longer than the limit of {} MiB. \
                         A table has one line for each row",
                        ROW_BYTES / MIB
                    )));
                }
                _ => {}
            }
        }
        block.pop_if(|byte| *byte == CTRL_Z);
        if block
            .last()
            .is_some_and(|byte| !matches!(byte, b'\n' | b'\r'))
        {
            block.push(b'\n');
        }
        Ok((!block.is_empty()).then_some(block))
    }

    /// Up to `count` blocks: fewer only at the end of the file.
    pub fn batch(&mut self, count: usize) -> io::Result<Vec<Vec<u8>>> {
        std::iter::from_fn(|| self.next().transpose())
            .take(count)
            .collect()
    }
}

/// The offset just past each `\n`, `\r\n` or lone `\r`.
pub fn line_ends(text: &[u8]) -> impl Iterator<Item = usize> {
    memchr::memchr2_iter(b'\n', b'\r', text)
        .filter(|&at| !text[at..].starts_with(b"\r\n"))
        .map(|at| at + 1)
}
