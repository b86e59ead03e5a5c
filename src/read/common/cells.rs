//! Cuts a line into cells, with the `csv` crate. It works a line at a time, so that a stray quote
//! spoils only its own row.

use std::io::{Cursor, SeekFrom};

use csv::{Position, ReaderBuilder, StringRecord};

pub struct Splitter {
    pub separator: u8,
    reader: csv::Reader<Cursor<Vec<u8>>>,
    pub cells: StringRecord,
}

impl Splitter {
    /// For commas, semicolons and tabs.
    pub fn for_each_separator() -> [Self; 3] {
        [b',', b';', b'\t'].map(Self::new)
    }

    pub fn new(separator: u8) -> Self {
        let mut settings = ReaderBuilder::new();
        settings.delimiter(separator).has_headers(false).flexible(true);
        Self {
            separator,
            reader: settings.from_reader(Cursor::default()),
            cells: StringRecord::new(),
        }
    }

    /// Fills `cells`. Returns false if the line ends inside a quoted cell.
    pub fn split(&mut self, line: &str) -> bool {
        let input = self.reader.get_mut().get_mut();
        input.clear();
        // Blanks before a quote would make the `csv` crate take it as a letter.
        if line.contains(" \"") {
            without_blanks_before_quotes(line.as_bytes(), self.separator, input);
        } else {
            input.extend_from_slice(line.as_bytes());
        }
        input.push(b'\n');
        let rewound = self.reader.seek_raw(SeekFrom::Start(0), Position::new());
        let read = rewound.and_then(|()| self.reader.read_record(&mut self.cells));
        read.expect("text in memory can be read");
        !self.cells.iter().next_back().is_some_and(|last| last.ends_with('\n'))
            || line.trim_end().ends_with("\n\"")
    }

    /// A cell without the blanks around it. A short row has empty ones.
    pub fn cell(&self, position: usize) -> &str {
        trim(self.cells.get(position).unwrap_or_default())
    }

    /// The cells up to the last that is not empty.
    pub fn filled(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        let count =
            (0..self.cells.len()).rfind(|&it| !self.cell(it).is_empty()).map_or(0, |it| it + 1);
        (0..count).map(|position| self.cell(position))
    }
}

fn trim(cell: &str) -> &str {
    cell.trim_matches(|letter: char| letter.is_whitespace() || letter == '\u{feff}')
}

fn without_blanks_before_quotes(line: &[u8], separator: u8, out: &mut Vec<u8>) {
    let mut is_quoted = false;
    for &byte in line {
        if byte == b'"' {
            let content = out.iter().rposition(|&it| it != b' ').map_or(0, |last| last + 1);
            let starts_cell = out[..content].last().is_none_or(|&it| it == separator);
            if !is_quoted && starts_cell {
                out.truncate(content);
            }
            is_quoted = !is_quoted;
        }
        out.push(byte);
    }
}
