//! A file's content: decompressed, without a byte-order mark, and in UTF-8 if it was in UTF-16.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::{Compression, FileError, Foreign, Form};

/// How much of a file's start may be looked at to tell its form.
const HEAD_BYTES: usize = 8 * 1024;

pub struct Source {
    /// The start, which has been read ahead.
    head: Cursor<Vec<u8>>,
    rest: Box<dyn Read + Send>,
}

impl Source {
    pub fn at(path: &Path) -> Result<Self, FileError> {
        Self::open(File::open(path)?)
    }

    pub fn open(input: impl Read + Send + 'static) -> Result<Self, FileError> {
        let source = Self::read_ahead(input)?;
        match Compression::of(source.head()) {
            Some(compression) => Self::uncompressed(compression.reader(source)?),
            None => source.decoded(),
        }
    }

    /// Like [`Self::open`], but refuses compressed input.
    pub fn uncompressed(input: impl Read + Send + 'static) -> Result<Self, FileError> {
        Self::read_ahead(input)?.decoded()
    }

    /// The form that the start suggests, if any.
    pub fn form(&mut self) -> io::Result<Option<Form>> {
        while Form::could_be_json(self.head()) && self.read_more()? {}
        Ok(Form::of(self.head()))
    }

    /// Reads all that [`Self::form`] can use, so it is not for input that comes as it is typed.
    pub fn read_head(&mut self) -> io::Result<()> {
        while self.read_more()? {}
        Ok(())
    }

    /// Waits only for the four bytes that mark most formats.
    fn read_ahead(input: impl Read + Send + 'static) -> io::Result<Self> {
        let mut source = Self { head: Cursor::default(), rest: Box::new(input) };
        while source.head().len() < 4 && source.read_more()? {}
        Ok(source)
    }

    fn decoded(mut self) -> Result<Self, FileError> {
        if let Some(foreign) = Foreign::marked_by(self.head()) {
            return Err(FileError::new(foreign));
        }
        if let Some(encoding) = utf16(self.head()) {
            let mut decoder = DecodeReaderBytesBuilder::new();
            self = Self::read_ahead(decoder.encoding(Some(encoding)).build(self))?;
        }
        if self.head().starts_with("\u{feff}".as_bytes()) {
            self.head.get_mut().drain(..3);
        }
        Ok(self)
    }

    fn head(&self) -> &[u8] {
        self.head.get_ref()
    }

    fn read_more(&mut self) -> io::Result<bool> {
        let mut block = [0; HEAD_BYTES];
        let room = HEAD_BYTES - self.head().len();
        let length = if room == 0 { 0 } else { read_once(&mut self.rest, &mut block[..room])? };
        self.head.get_mut().extend_from_slice(&block[..length]);
        if length == 0 && room > 0 {
            // A terminal would wait for a second end of input.
            self.rest = Box::new(io::empty());
        }
        Ok(length > 0)
    }
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.head.read(buffer)? {
            0 => read_once(&mut self.rest, buffer),
            length => Ok(length),
        }
    }
}

fn read_once(input: &mut dyn Read, buffer: &mut [u8]) -> io::Result<usize> {
    loop {
        match input.read(buffer) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}

/// Text in any other encoding that we take has no zero byte at its start.
fn utf16(head: &[u8]) -> Option<&'static Encoding> {
    match head {
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => Some(UTF_16BE),
        _ => None,
    }
}
