//! Suggests the name that was probably meant.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use unicode_normalization::UnicodeNormalization;

use crate::error::{is_invisible, quote};

/// In a shorter name one slip could mean any other, and a longer one is slow to compare.
const SLIP_BYTES: RangeInclusive<usize> = 3..=32;

/// A question to put to someone who wrote `name`, if one of `known` is close to it.
pub fn suggest<'a>(name: &str, known: impl Iterator<Item = &'a str> + Clone) -> Option<String> {
    let has_unicode = |it: &&str| !(it.is_ascii() && name.is_ascii());
    if let Some(twin) = known.clone().filter(has_unicode).find(|it| look(it).eq(look(name))) {
        let difference = match visible(twin).eq(visible(name)) {
            true => "one has an invisible character",
            false => "an accent or a letter is encoded in another way",
        };
        return Some(format!("did you mean {}? They look the same, but {difference}", quote(twin)));
    }
    let mut similar = known.filter(|it| it.len().abs_diff(name.len()) <= 2);
    let is_slip =
        |it: &&str| SLIP_BYTES.contains(&name.len()) && strsim::osa_distance(it, name) == 1;
    let in_other_case = similar.clone().find(|it| lower_case(it).eq(lower_case(name)));
    let near = in_other_case.or_else(|| similar.find(is_slip))?;
    Some(format!("did you mean {}?", quote(near)))
}

/// The first two of `names` that differ only in case, in encoding or by a stray character at the end.
pub fn look_alikes<'a>(names: impl Iterator<Item = &'a str>) -> Option<[&'a str; 2]> {
    let mut seen = HashMap::new();
    names.filter(|name| !name.bytes().all(|byte| byte.is_ascii_digit())).find_map(|name| {
        let trimmed = name.trim_end_matches(|it: char| it == '.' || it.is_control());
        let key = String::from_iter(look(trimmed).flat_map(char::to_lowercase));
        Some([seen.insert(key, name)?, name])
    })
}

fn visible(name: &str) -> impl Iterator<Item = char> {
    name.chars().filter(|&letter| !is_invisible(letter))
}

/// The letters that a reader sees, however they are encoded.
fn look(name: &str) -> impl Iterator<Item = char> {
    visible(name).nfkd()
}

fn lower_case(name: &str) -> impl Iterator<Item = char> {
    name.chars().flat_map(char::to_lowercase)
}
