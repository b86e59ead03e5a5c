//! A SHA-256 that stands for some of a city's data.

use ring::digest::{Context, SHA256};

use super::Point;

pub type Digest = [u8; 32];

/// Takes values in a form that is the same on every machine, and that shows where each ends.
pub struct Hasher(Context);

impl Hasher {
    pub fn digest(add: impl FnOnce(&mut Self)) -> Digest {
        let mut hasher = Self(Context::new(&SHA256));
        add(&mut hasher);
        hasher.0.finish().as_ref().try_into().expect("SHA-256 has 32 bytes")
    }

    pub fn point(&mut self, point: &Point) {
        self.numbers([point.latitude, point.longitude].map(f64::to_bits));
    }

    pub fn numbers<const N: usize>(&mut self, numbers: [impl Into<u64>; N]) {
        self.0.update(numbers.map(|it| it.into().to_le_bytes()).as_flattened());
    }

    pub fn text(&mut self, text: &str) {
        self.numbers([text.len() as u64]);
        self.0.update(text.as_bytes());
    }

    pub fn list<T>(&mut self, items: impl IntoIterator<Item = T>, add: impl Fn(&mut Self, T)) {
        for item in items {
            self.0.update(&[1]);
            add(self, item);
        }
        self.0.update(&[0]);
    }
}
