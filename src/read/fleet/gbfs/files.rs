//! The files in a feed's folder, and the list that each holds.

use std::io::Read;
use std::marker::PhantomData;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde::de::{self, Deserializer, SeqAccess, Visitor};
use serde_json::value::RawValue;

use crate::read::common::{FileError, Source};

/// In one file, once it is decompressed.
pub const MOST_BYTES: usize = 64 << 20;
/// In one list.
const MOST_ENTRIES: usize = 500_000;

pub struct File {
    pub name: String,
    text: String,
}

/// A JSON array that is not too long.
pub struct List<T>(pub Vec<T>);

type Entries<'a> = Option<List<&'a RawValue>>;

#[derive(Deserialize)]
struct Envelope<'a> {
    #[serde(borrow)]
    data: Data<'a>,
}

#[derive(Deserialize)]
struct Data<'a> {
    #[serde(borrow)]
    vehicles: Entries<'a>,
    #[serde(borrow)]
    bikes: Entries<'a>,
    #[serde(borrow)]
    stations: Entries<'a>,
    #[serde(borrow)]
    vehicle_types: Entries<'a>,
}

/// The file that has one of the `stems`, saved under any usual name.
pub fn find(folder: &Path, stems: &[&str]) -> Option<PathBuf> {
    let names = |stem| [".json", "", ".json.gz", ".json.zst"].map(|end| format!("{stem}{end}"));
    let mut paths = stems.iter().flat_map(names).map(|name| folder.join(name));
    // A broken link is a file that cannot be read, and not one that the feed lacks.
    paths.find(|path| path.symlink_metadata().is_ok())
}

impl File {
    pub fn read(path: &Path) -> Result<Self, FileError> {
        let mut bytes = Vec::new();
        Source::at(path)?.take(MOST_BYTES as u64 + 1).read_to_end(&mut bytes)?;
        if bytes.len() > MOST_BYTES {
            return Err(FileError::new(format!(
                "it has over {MOST_BYTES} bytes, which is the limit"
            )));
        }
        // An address in another encoding must not cost the whole feed.
        let text = String::from_utf8(bytes)
            .unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into());
        Ok(Self { name: path.file_name().unwrap_or_default().to_string_lossy().into(), text })
    }

    /// The entries of its list called `key`, each still to be parsed.
    pub fn entries(&self, key: &str) -> Result<Vec<&RawValue>, FileError> {
        if self.text.trim().is_empty() {
            return Err(FileError::empty());
        }
        let Envelope { data } = serde_json::from_str(&self.text).map_err(|error| {
            let hint = if error.is_eof() { "; is the file cut short?" } else { "" };
            FileError::new(format_args!("this cannot be read as GBFS: {}{hint}", brief(&error)))
        })?;
        let list = match key {
            "stations" => data.stations,
            "vehicle_types" => data.vehicle_types,
            _ => data.vehicles.or(data.bikes),
        };
        list.map(|it| it.0).ok_or_else(|| FileError::new(format!("its data has no list of {key}")))
    }
}

/// A parser's message, which may quote a value of any length.
pub fn brief(error: &serde_json::Error) -> String {
    const MOST_SHOWN: usize = 200;
    let mut text = error.to_string();
    text.truncate(text.floor_char_boundary(MOST_SHOWN));
    text
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for List<T> {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        input.deserialize_seq(ListVisitor(PhantomData))
    }
}

struct ListVisitor<T>(PhantomData<T>);

impl<'de, T: Deserialize<'de>> Visitor<'de> for ListVisitor<T> {
    type Value = List<T>;

    fn expecting(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str("a list")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut input: A) -> Result<List<T>, A::Error> {
        let mut list = Vec::new();
        while let Some(entry) = input.next_element()? {
            if list.len() == MOST_ENTRIES {
                let cause = format!("a list has too many entries: the limit is {MOST_ENTRIES}");
                return Err(de::Error::custom(cause));
            }
            list.push(entry);
        }
        Ok(List(list))
    }
}
