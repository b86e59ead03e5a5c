//! Suggests the name that was probably meant, and finds names that were probably meant to be one.

use std::borrow::Cow;
use std::ops::RangeInclusive;

use foldhash::HashMap;
use unicode_normalization::UnicodeNormalization;

use crate::error::{is_invisible, quote};

/// In a shorter name one slip could mean any other, and a longer one is rarely typed.
const SLIP_BYTES: RangeInclusive<usize> = 3..=32;
/// Names that differ over a longer stretch are slow to compare.
const MOST_DIFFERING_BYTES: usize = 64;

/// A question to put to someone who wrote `name`, if one of `known` is close to it.
pub fn suggest<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> Option<String> {
    let number = as_number(name);
    let (mut same, mut slip) = (None, None);
    for candidate in known {
        let [ours, theirs] = differing_parts(name, candidate);
        if ours.len().max(theirs.len()) > MOST_DIFFERING_BYTES {
            continue;
        }
        if !(ours.is_ascii() && theirs.is_ascii()) && look(ours).eq(look(theirs)) {
            let difference = match visible(ours).eq(visible(theirs)) {
                true => "one has an invisible character",
                false => "an accent or a letter is encoded in another way",
            };
            let twin = quote(candidate);
            return Some(format!("did you mean {twin}? They look the same, but {difference}"));
        }
        if lower_case(ours).eq(lower_case(theirs))
            || number.is_some() && as_number(candidate) == number
        {
            same.get_or_insert(candidate);
        } else if SLIP_BYTES.contains(&name.len()) && is_one_slip(ours, theirs) {
            slip.get_or_insert(candidate);
        }
    }
    Some(format!("did you mean {}?", quote(same.or(slip)?)))
}

/// Two of `names` that are the same number, or differ only in case, in encoding or by a stray
/// character at the end.
pub fn look_alikes<'a>(names: impl Iterator<Item = &'a str> + Clone) -> Option<[&'a str; 2]> {
    // Most networks have only these, and no two of them are alike.
    let is_plain = |name: &&str| !name.starts_with('0') && is_digits(name) || *name == "0";
    let mut seen = HashMap::default();
    for name in names.clone().filter(|name| !is_plain(name)) {
        let trimmed = name.trim_end_matches(|it: char| it == '.' || it.is_control());
        let key = as_number(trimmed).unwrap_or_else(|| match trimmed.is_ascii() {
            true => trimmed.to_ascii_lowercase().into(),
            false => look(trimmed).flat_map(char::to_lowercase).collect(),
        });
        if let Some(first) = seen.insert(key, name) {
            return Some([first, name]);
        }
    }
    names.filter(is_plain).find_map(|name| Some([name, seen.get(name)?]))
}

/// One spelling for each number: its plain digits if it is whole. It is exact, as ids can have
/// more digits than a float.
fn as_number(name: &str) -> Option<Cow<'_, str>> {
    const MOST_ZEROS: i64 = 40;
    if is_digits(name) {
        return Some(
            Some(name.trim_start_matches('0')).filter(|it| !it.is_empty()).unwrap_or("0").into(),
        );
    }
    let unsigned = name.strip_prefix(['+', '-']).unwrap_or(name);
    let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
    let (whole, fraction) = mantissa.split_once(['.', ',']).unwrap_or((mantissa, ""));
    if !is_digits(whole) || !fraction.is_empty() && !is_digits(fraction) {
        return None;
    }
    let all = [whole, fraction].concat();
    let digits = all.trim_end_matches('0');
    let zeros = i64::from(exponent.parse::<i32>().ok()?) + whole.len() as i64 - digits.len() as i64;
    let sign = if name.starts_with('-') { "-" } else { "" };
    Some(match digits.trim_start_matches('0') {
        "" => "0".into(),
        digits if (0..=MOST_ZEROS).contains(&zeros) => {
            [sign, digits, &"0".repeat(zeros as usize)].concat().into()
        }
        digits => format!("{sign}{digits}e{zeros}").into(),
    })
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// What is left of two names without the start and the end that they share.
fn differing_parts<'a>(first: &'a str, second: &'a str) -> [&'a str; 2] {
    let is_same = |(left, right): &(u8, u8)| left == right;
    let start = first.bytes().zip(second.bytes()).take_while(is_same).count();
    let [first, second] = [first, second].map(|it| &it[it.floor_char_boundary(start)..]);
    let end = first.bytes().rev().zip(second.bytes().rev()).take_while(is_same).count();
    [first, second].map(|it| &it[..it.ceil_char_boundary(it.len() - end)])
}

/// Whether two [`differing_parts`] come from a letter that was added, lost, changed or swapped.
fn is_one_slip(first: &str, second: &str) -> bool {
    match [first, second].map(|it| it.chars().take(3).count()) {
        [0 | 1, 0 | 1] => true,
        [2, 2] => first.chars().eq(second.chars().rev()),
        _ => false,
    }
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
