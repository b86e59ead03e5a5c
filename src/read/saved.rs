//! A `City` message in a file: binary, or proto3 JSON.

use std::fs;
use std::io::{BufWriter, Read, Write};
use std::path::Path;

use anyhow::Result;
use prost::Message;

use super::in_file;
use crate::city::City;
use crate::limits::Limits;
use crate::read::common::{FileError, Form, Lines, MAX_CASE_BYTES, Source, oversized};
use crate::wire::{CityError, decode_city, parse_json, proto};

pub fn read_saved_city(path: &Path, limits: &Limits) -> Result<City> {
    in_file(path, |mut source| {
        source.read_head()?;
        match source.form()? {
            Some(form @ (Form::Json | Form::SavedCity)) => read(source, form, limits),
            _ => Err(FileError::new("this is not a saved City; make one with `vicecity import`")),
        }
    })
}

pub(super) fn read(source: Source, form: Form, limits: &Limits) -> Result<City, FileError> {
    let too_large = || FileError::new(oversized("it"));
    let mut message = Vec::new();
    if form == Form::Json {
        let (mut lines, mut text) = (Lines::new(source), String::new());
        while let Some((_, line)) = lines.next()? {
            text.extend([line, "\n"]);
            if text.len() > MAX_CASE_BYTES {
                return Err(too_large());
            }
        }
        message = parse_json::<proto::City>("City", &text, 1)?.encode_to_vec();
    } else if source.take(MAX_CASE_BYTES as u64 + 1).read_to_end(&mut message)? > MAX_CASE_BYTES {
        return Err(too_large());
    }
    match decode_city(&message, limits) {
        Ok(city) => Ok(city.build()),
        Err(CityError::Invalid(error)) => Err(FileError::new(error)),
        Err(CityError::Malformed(cause)) => {
            Err(FileError::new(format_args!("this is not a whole City message: {cause}")))
        }
    }
}

/// Writes JSON if `path` ends in `.json`, and else binary. A failure leaves the file as it was.
pub fn save_city(city: &proto::City, path: &Path) -> Result<()> {
    let is_json = path.extension().is_some_and(|it| it.eq_ignore_ascii_case("json"));
    let write = |file: &fs::File| -> Result<()> {
        let mut out = BufWriter::new(file);
        if is_json {
            serde_json::to_writer(&mut out, city)?;
            writeln!(out)?;
        } else {
            out.write_all(&city.encode_to_vec())?;
        }
        Ok(out.flush()?)
    };
    let old = fs::metadata(path).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        // A pipe or a device cannot be replaced.
        return write(&fs::File::create(path)?);
    }
    // This follows a link, so that its target is replaced and not the link.
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let folder = path.parent().unwrap_or(&path);
    let new = tempfile::Builder::new().make_in(folder, |it| fs::File::create_new(it))?;
    if let Some(old) = old {
        new.as_file().set_permissions(old.permissions())?;
    }
    write(new.as_file())?;
    new.as_file().sync_all()?;
    new.persist(path).map_err(|it| it.error)?;
    Ok(())
}
