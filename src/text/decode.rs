//! Turns a file, however it was saved, into clean lines: UTF-8 in which `\n` ends each line and
//! every other byte up to `b' '` is a blank.

use std::io::{self, Cursor, Read};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::FileError;

const BLOCK_BYTES: usize = 256 * 1024;

pub struct Decoder {
    input: Box<dyn Read + Send>,
    /// Starts with `unfinished` bytes of a line whose end has not been read.
    block: Vec<u8>,
    unfinished: usize,
}

impl Decoder {
    pub fn new(mut input: impl Read + Send + 'static) -> Result<Self, FileError> {
        let mut start = Vec::new();
        input.by_ref().take(4).read_to_end(&mut start)?;
        let utf16 = detect_utf16(&start)?;
        if start.starts_with("\u{feff}".as_bytes()) {
            start.drain(..3);
        }
        let whole = Cursor::new(start).chain(input);
        let input: Box<dyn Read + Send> = match utf16 {
            Some(_) => Box::new(DecodeReaderBytesBuilder::new().encoding(utf16).build(whole)),
            None => Box::new(whole),
        };
        Ok(Self { input, block: Vec::new(), unfinished: 0 })
    }

    /// Reads once, and appends the lines that this completes. Returns false at the input's end.
    pub fn read_lines(&mut self, out: &mut Vec<u8>) -> io::Result<bool> {
        let old = self.unfinished;
        if self.block.len() < old + BLOCK_BYTES / 2 {
            self.block.resize(old + BLOCK_BYTES, 0);
        }
        let fresh = loop {
            let room = BLOCK_BYTES.min(self.block.len() - old);
            match self.input.read(&mut self.block[old..old + room]) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                result => break result?,
            }
        };
        let filled = old + fresh;
        let whole = match fresh {
            0 => Some(filled),
            _ => end_of_last_line(&self.block[old..filled]).map(|end| old + end),
        };
        self.unfinished = filled;
        if let Some(whole) = whole {
            clean(&self.block[..whole], out);
            self.block.copy_within(whole..filled, 0);
            self.unfinished -= whole;
        }
        Ok(fresh > 0)
    }

    /// Bytes that were read but not yet handed out.
    pub fn held_bytes(&self) -> usize {
        self.unfinished
    }
}

/// Text in any other encoding that we take has no zero byte at its start.
fn detect_utf16(start: &[u8]) -> Result<Option<&'static Encoding>, FileError> {
    let other = match start {
        [0xff, 0xfe, 0, 0] | [0, 0, 0xfe, 0xff] | [1..=255, 0, 0, 0] | [0, 0, 0, 1..=255] => {
            "UTF-32"
        }
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => return Ok(Some(UTF_16LE)),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => return Ok(Some(UTF_16BE)),
        [0, 0, ..] => "binary data",
        [0x1f, 0x8b, ..] => "a gzip file",
        b"PK\x03\x04" => "a zip file or an office document",
        b"{\\rt" => "rich text",
        b"%PDF" => "a PDF",
        _ => return Ok(None),
    };
    Err(FileError::NotText(other))
}

fn end_of_last_line(bytes: &[u8]) -> Option<usize> {
    // Trailing CRs may yet be followed by the LF that they belong to.
    let decided = bytes.iter().rposition(|&byte| byte != b'\r')? + 1;
    memchr::memrchr2(b'\n', b'\r', &bytes[..decided]).map(|at| at + 1)
}

fn clean(mut lines: &[u8], out: &mut Vec<u8>) {
    if is_clean_ascii(lines) {
        return out.extend_from_slice(lines);
    }
    while let Some(end) = memchr::memchr2(b'\n', b'\r', lines) {
        clean_line(&lines[..end], out);
        // CRs before an LF are part of it, however many a text-mode transfer has added.
        let returns = lines[end..].iter().take_while(|&&it| it == b'\r').count();
        let has_feed = lines.get(end + returns) == Some(&b'\n');
        out.extend(std::iter::repeat_n(b'\n', if has_feed { 1 } else { returns }));
        lines = &lines[end + returns + usize::from(has_feed)..];
    }
    clean_line(lines, out);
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

fn clean_line(line: &[u8], out: &mut Vec<u8>) {
    const CTRL_Z: char = '\x1a';
    const CONTROL_PICTURES: u32 = 0x2400;
    let text = match str::from_utf8(line) {
        Ok(text) => text.into(),
        Err(_) => WINDOWS_1252.decode_without_bom_handling(line).0,
    };
    for letter in text.trim_end_matches(CTRL_Z).chars() {
        let letter = match letter {
            _ if letter.is_whitespace() || letter == '\u{feff}' => ' ',
            // Damage such as a run of zeros must show up as a bad word, not pass as blanks.
            ..' ' => char::from_u32(CONTROL_PICTURES + u32::from(letter)).unwrap_or('?'),
            _ => letter,
        };
        out.extend_from_slice(letter.encode_utf8(&mut [0; 4]).as_bytes());
    }
}
