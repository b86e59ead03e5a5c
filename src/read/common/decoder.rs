//! Turns a source into UTF-8 whose lines end with LF or CRLF. A word that is not UTF-8 is read as
//! Windows-1252, so a name reads the same whatever else is on its line.

use std::borrow::Cow;
use std::io::{self, Read};

use encoding_rs::WINDOWS_1252;

use super::Source;

const BLOCK_BYTES: usize = 256 * 1024;

/// Hands out many whole lines at a time, or a piece of one that is longer than a block.
pub struct Decoder {
    source: Source,
    respell: Respell,
    /// Starts with `unfinished` bytes of a line whose end has not been read.
    block: Vec<u8>,
    unfinished: usize,
}

/// Replaces a letter. It must leave printable ASCII and tabs as they are.
type Respell = fn(char) -> char;

impl Decoder {
    pub fn new(source: Source, respell: Respell) -> Self {
        Self { source, respell, block: Vec::new(), unfinished: 0 }
    }

    /// Reads once, and appends the text that this completes. Returns false at the input's end.
    pub fn read(&mut self, out: &mut Vec<u8>) -> io::Result<bool> {
        let old = self.unfinished;
        if self.block.len() < old + BLOCK_BYTES / 2 {
            self.block.resize(old + BLOCK_BYTES, 0);
        }
        let room = BLOCK_BYTES.min(self.block.len() - old);
        let fresh = self.source.read(&mut self.block[old..old + room])?;
        let filled = old + fresh;
        let whole = match fresh {
            0 => Some(filled),
            _ => (end_of_last_line(&self.block[old..filled]).map(|end| old + end))
                .or_else(|| (filled > BLOCK_BYTES).then(|| end_of_piece(&self.block[..filled]))),
        };
        self.unfinished = filled;
        if let Some(whole) = whole {
            clean(&self.block[..whole], self.respell, out);
            self.block.copy_within(whole..filled, 0);
            self.unfinished -= whole;
        }
        Ok(fresh > 0)
    }
}

fn end_of_last_line(bytes: &[u8]) -> Option<usize> {
    // Trailing CRs may yet be followed by the LF that they belong to.
    let decided = bytes.iter().rposition(|&byte| byte != b'\r')? + 1;
    memchr::memrchr2(b'\n', b'\r', &bytes[..decided]).map(|at| at + 1)
}

/// Where to cut a long line: after a word, or failing that between two letters.
fn end_of_piece(line: &[u8]) -> usize {
    let starts_letter = |&at: &usize| line[at] & 0xc0 != 0x80;
    let last_letter = || (line.len() - 4..line.len()).rfind(starts_letter).unwrap_or(line.len());
    line.iter().rposition(ends_word).map_or_else(last_letter, |last| last + 1)
}

fn ends_word(byte: &u8) -> bool {
    matches!(byte, b' ' | b'\t' | b',' | b';' | b'|' | b'"')
}

fn clean(mut lines: &[u8], respell: Respell, out: &mut Vec<u8>) {
    if is_clean_ascii(lines) {
        return out.extend_from_slice(lines);
    }
    while let Some(end) = memchr::memchr2(b'\n', b'\r', lines) {
        clean_line(&lines[..end], respell, out);
        // CRs before an LF are part of it, however many a text-mode transfer has added.
        let returns = lines[end..].iter().take_while(|&&it| it == b'\r').count();
        let has_feed = lines.get(end + returns) == Some(&b'\n');
        out.extend(std::iter::repeat_n(b'\n', if has_feed { 1 } else { returns }));
        lines = &lines[end + returns + usize::from(has_feed)..];
    }
    clean_line(lines, respell, out);
}

/// Has no early exit, so that it compiles to vector instructions.
fn is_clean_ascii(bytes: &[u8]) -> bool {
    let is_clean = |byte: u8, next: u8| {
        (b' '..=b'~').contains(&byte)
            | (byte == b'\n')
            | (byte == b'\t')
            | ((byte == b'\r') & (next == b'\n'))
    };
    let Some((&last, _)) = bytes.split_last() else {
        return true;
    };
    let pairs = bytes.iter().zip(&bytes[1..]);
    pairs.fold(is_clean(last, 0), |all, (&byte, &next)| all & is_clean(byte, next))
}

fn clean_line(line: &[u8], respell: Respell, out: &mut Vec<u8>) {
    const CTRL_Z: char = '\x1a';
    let decode = |word| match str::from_utf8(word) {
        Ok(word) => word.into(),
        Err(_) => WINDOWS_1252.decode_without_bom_handling(word).0,
    };
    let text: Cow<str> = match str::from_utf8(line) {
        Ok(text) => text.into(),
        Err(_) => String::from_iter(line.split_inclusive(ends_word).map(decode)).into(),
    };
    for letter in text.trim_end_matches(CTRL_Z).chars() {
        out.extend_from_slice(respell(letter).encode_utf8(&mut [0; 4]).as_bytes());
    }
}
