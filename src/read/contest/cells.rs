//! Cuts a line from a spreadsheet into cells. Unlike a table's, each line has its own separator.

use std::io::{Cursor, SeekFrom};

use csv::{Position, StringRecord};

use crate::read::common::table::cells::{copy_cells, csv_reader, trim};

pub struct Splitter {
    pub separator: u8,
    reader: csv::Reader<Cursor<Vec<u8>>>,
    cells: StringRecord,
}

impl Splitter {
    pub fn new(separator: u8) -> Self {
        let reader = csv_reader(separator, Cursor::default());
        Self { separator, reader, cells: StringRecord::new() }
    }

    /// The cells up to the last that is not empty, without the blanks around them.
    pub fn split(&mut self, line: &str) -> impl Iterator<Item = &str> {
        let input = self.reader.get_mut().get_mut();
        input.clear();
        copy_cells(line, 0, self.separator, input);
        let rewound = self.reader.seek_raw(SeekFrom::Start(0), Position::new());
        let read = rewound.and_then(|()| self.reader.read_record(&mut self.cells));
        read.expect("text in memory can be read");
        let empty = self.cells.iter().rev().take_while(|cell| trim(cell).is_empty()).count();
        self.cells.iter().take(self.cells.len() - empty).map(trim)
    }
}
