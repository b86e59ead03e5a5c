//! A cursor over the words and lines of a text in which every byte up to `b' '` is a blank.

/// Makes any kind of blank a plain one, and any other control character a visible symbol: damage
/// such as a run of zeros must show up as a bad word, and not pass as blanks.
pub fn respell(letter: char) -> char {
    const CONTROL_PICTURES: u32 = 0x2400;
    match letter {
        '\t' => letter,
        _ if letter.is_whitespace() || letter == '\u{feff}' => ' ',
        ..' ' => char::from_u32(CONTROL_PICTURES + u32::from(letter)).unwrap_or('?'),
        _ => letter,
    }
}

/// The text is UTF-8, and so is any part of it that is cut at ASCII.
pub fn as_str(part: &[u8]) -> &str {
    str::from_utf8(part).unwrap_or_default()
}

/// The start of a text, checked to be UTF-8 in one go. That is quicker than checking its words.
pub struct CheckedStart<'a>(&'a str);

impl<'a> CheckedStart<'a> {
    /// Enough for the names in a contest case.
    const BYTES: usize = 16 * 1024;

    pub fn of(text: &'a [u8]) -> Self {
        Self(as_str(&text[..text.len().min(Self::BYTES)]))
    }

    /// Like [`as_str`], for a word of that text.
    #[inline]
    pub fn as_str(&self, word: &'a [u8]) -> &'a str {
        let start = word.as_ptr().addr().wrapping_sub(self.0.as_ptr().addr());
        let checked = self.0.get(start..).and_then(|rest| rest.get(..word.len()));
        checked.unwrap_or_else(|| as_str(word))
    }
}

#[derive(Clone)]
pub struct Words<'a> {
    rest: &'a [u8],
    line: u64,
}

impl<'a> Words<'a> {
    pub fn new(text: &'a [u8], first_line: u64) -> Self {
        Self { rest: text, line: first_line }
    }

    pub fn line(&self) -> u64 {
        self.line
    }

    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }

    /// Skips blanks, and tells whether this line has another word.
    #[inline]
    pub fn has_word(&mut self) -> bool {
        loop {
            match self.rest {
                [b'!'..=255, ..] => return true,
                [] | [b'\n', ..] => return false,
                [_, rest @ ..] => self.rest = rest,
            }
        }
    }

    /// Moves on from a line with no words left. Returns false at the end of the text.
    #[inline]
    pub fn next_line(&mut self) -> bool {
        let [b'\n', rest @ ..] = self.rest else {
            return false;
        };
        self.rest = rest;
        self.line += 1;
        true
    }

    /// The next `N` words, if this line has as many. The cursor must be at a word.
    #[inline(always)]
    pub fn next_record<const N: usize>(&mut self) -> Option<[&'a [u8]; N]> {
        let mut record: [&[u8]; N] = [&[]; N];
        if let Some(length) = self.rest.first_chunk().and_then(|it| split_short(it, &mut record)) {
            self.rest = &self.rest[length..];
            return Some(record);
        }
        for word in &mut record {
            *word = self.next()?;
        }
        Some(record)
    }

    /// Moves to the next word, on whatever line. Returns false if there is none.
    #[inline]
    pub fn seek_word(&mut self) -> bool {
        while !self.has_word() {
            if !self.next_line() {
                return false;
            }
        }
        true
    }
}

/// Yields the words left on the current line.
impl<'a> Iterator for Words<'a> {
    type Item = &'a [u8];

    #[inline]
    fn next(&mut self) -> Option<&'a [u8]> {
        if !self.has_word() {
            return None;
        }
        let (word, rest) = self.rest.split_at(word_length(self.rest));
        self.rest = rest;
        Some(word)
    }
}

pub fn is_blank(byte: u8) -> bool {
    byte <= b' '
}

/// Cuts the usual record, whose words are one blank apart and end within `chunk`, with one look at
/// all its bytes. Returns its length.
#[inline(always)]
fn split_short<'a>(chunk: &'a [u8; 32], record: &mut [&'a [u8]]) -> Option<usize> {
    let mut blanks = blank_bits(chunk);
    let mut end = 0;
    for (position, word) in record.iter_mut().enumerate() {
        let start = if position == 0 { 0 } else { end + 1 };
        if position > 0 && chunk[end] == b'\n' {
            return None;
        }
        end = blanks.trailing_zeros() as usize;
        if end >= chunk.len() || end <= start {
            return None;
        }
        *word = &chunk[start..end];
        blanks &= blanks - 1;
    }
    Some(end)
}

/// Bit `n` is set if byte `n` is a blank. It works on eight bytes at once.
#[inline(always)]
fn blank_bits(chunk: &[u8; 32]) -> u32 {
    const EACH_BYTE: u64 = u64::MAX / 0xff;
    // Multiplying by this gathers the top bits of the eight bytes in the highest one.
    const GATHER: u64 = 0x0002_0408_1020_4081;
    chunk.as_chunks().0.iter().rev().fold(0, |bits, eight| {
        let bytes = u64::from_le_bytes(*eight);
        // A byte above `b' '` either has its top bit, or gets it from this sum.
        let raised = (bytes & (EACH_BYTE * 0x7f)) + EACH_BYTE * u64::from(0x7f - b' ');
        let blanks = !(raised | bytes) & (EACH_BYTE << 7);
        bits << 8 | (blanks.wrapping_mul(GATHER) >> 56) as u32
    })
}

/// Looks at 16 bytes at once. Words are too short for a call to `memchr` to pay.
#[inline]
fn word_length(text: &[u8]) -> usize {
    const EACH_BYTE: u128 = u128::MAX / 0xff;
    let mut length = 0;
    while let Some(chunk) = text[length..].first_chunk() {
        let bytes = u128::from_le_bytes(*chunk);
        // The lowest byte that borrows, and had no top bit before, is the first blank.
        let blanks = bytes.wrapping_sub(EACH_BYTE * u128::from(b'!')) & !bytes & (EACH_BYTE << 7);
        if blanks != 0 {
            return length + blanks.trailing_zeros() as usize / 8;
        }
        length += chunk.len();
    }
    length + text[length..].iter().take_while(|&&it| !is_blank(it)).count()
}
