//! Everyday texts: words in many scripts, with the spaces and punctuation between them, and their bytes.

use std::ops::RangeInclusive;

use polyjury_case::{Text, Value};

use super::domains::Sort;
use super::draw::Draw;

/// Latin with accents, Greek, Cyrillic, Hebrew, Arabic, Devanagari, Thai, kana, Han, Hangul, combining marks, emoji, and
/// Deseret, whose letters have a case and take two code units. All are older than any engine that votes.
const SCRIPTS: [RangeInclusive<u32>; 13] = [
    0xc0..=0x17f,
    0x3a3..=0x3ce,
    0x410..=0x44f,
    0x5d0..=0x5ea,
    0x627..=0x63a,
    0x905..=0x939,
    0xe01..=0xe2e,
    0x3041..=0x3096,
    0x4e00..=0x9fa5,
    0xac00..=0xd7a3,
    0x300..=0x333,
    0x1f600..=0x1f64f,
    0x10400..=0x1044f,
];
const BYTE_ORDER_MARK: char = '\u{feff}';

/// A surrogate stands for itself.
fn push(units: &mut Vec<u16>, point: u32) {
    match char::from_u32(point) {
        Some(character) => units.extend_from_slice(character.encode_utf16(&mut [0; 2])),
        None => units.push(point as u16),
    }
}

fn text_of(points: impl IntoIterator<Item = u32>) -> Text {
    let mut units = Vec::new();
    points.into_iter().for_each(|point| push(&mut units, point));
    Text(units)
}

impl Draw<'_> {
    fn any_code_point(&mut self) -> u32 {
        match self.random.u32(..100) {
            0..70 => self.random.u32(0x20..0x7f),
            70..76 => self.pick(b"\n\n\t\r\0").into(),
            76..98 => {
                let script = self.pick(&SCRIPTS);
                self.random.u32(script)
            }
            _ => self.random.u32(..=0xffff),
        }
    }

    pub(super) fn code_point(&mut self) -> u32 {
        self.member_of(Sort::Character).map_or_else(|| self.any_code_point(), |point| point as u32)
    }

    pub(super) fn character(&mut self) -> Text {
        text_of([self.code_point()])
    }

    fn push_word(&mut self, units: &mut Vec<u16>) {
        let (letters, is_capital) = match self.random.u32(..100) {
            // With few letters, words repeat and overlap.
            0..25 => ('a' as u32..='c' as u32, false),
            25..65 => ('a' as u32..='z' as u32, self.chance(30)),
            65..70 => ('A' as u32..='Z' as u32, false),
            70..80 => ('0' as u32..='9' as u32, false),
            _ => (self.pick(&SCRIPTS), false),
        };
        let start = units.len();
        (0..self.random.usize(1..=5)).for_each(|_| push(units, self.random.u32(letters.clone())));
        units[start] -= if is_capital { 0x20 } else { 0 };
    }

    pub(super) fn word(&mut self) -> Text {
        let mut units = Vec::new();
        self.push_word(&mut units);
        Text(units)
    }

    fn own_string(&mut self) -> Option<Text> {
        let position = self.member_of(Sort::OwnString)?;
        self.literals.strings.iter().nth(position).map(|own| own.as_str().into())
    }

    pub(super) fn text(&mut self) -> Text {
        // Each end and the middle of a text may be treated in its own way.
        if let Some(point) = self.member_of(Sort::Character) {
            return text_of([point as u32, 'a'.into(), point as u32, 'B'.into(), point as u32]);
        } else if let Some(own) = self.own_string() {
            return own;
        }
        let (mut units, length) = (Vec::new(), self.member_of(Sort::Length));
        let mut parts = self.random.usize(..7);
        while length.map_or(parts > 0, |length| units.len() < length) {
            match self.random.u32(..100) {
                0..55 => self.push_word(&mut units),
                55..75 => units.push(b' '.into()),
                _ => push(&mut units, self.any_code_point()),
            }
            parts = parts.saturating_sub(1);
        }
        units.truncate(length.unwrap_or(usize::MAX));
        Text(units)
    }

    fn earlier_text(&self) -> Option<Text> {
        self.shared
            .earlier
            .iter()
            .find_map(|input| if let Value::String(text) = input { Some(text.clone()) } else { None })
    }

    /// A text that holds matches of the call's pattern, or else is often like the text before it.
    pub(super) fn text_to_search(&mut self) -> Text {
        if let Some(pattern) = self.shared.pattern.clone() {
            let part =
                |_| if self.chance(65) { self.pick(&pattern.matches).0 } else { text_of([self.any_code_point()]).0 };
            return Text((0..4).flat_map(part).collect());
        }
        match self.earlier_text().filter(|_| self.chance(30)) {
            Some(earlier) if self.random.bool() => earlier,
            Some(_) => self.needle(),
            None => self.text(),
        }
    }

    /// Mostly a part of an earlier text, and sometimes almost one.
    pub(super) fn needle(&mut self) -> Text {
        let Some(haystack) = self.earlier_text().filter(|_| self.chance(85)) else { return self.word() };
        let start = self.random.usize(..=haystack.len());
        let (start, length) =
            if self.chance(25) { (0, start.min(1 + self.random.usize(..4))) } else { (start, self.random.usize(1..4)) };
        let mut units = haystack[start..haystack.len().min(start + length)].to_vec();
        units.extend(self.chance(10).then(|| self.random.u16(0x61..=0x63)));
        Text(units)
    }

    /// Mostly a text in UTF-8, which may have been joined from files that each start with a byte order mark.
    pub(super) fn bytes(&mut self) -> Vec<u8> {
        match self.member_of(Sort::Bytes) {
            Some(byte @ ..0x100) => return vec![byte as u8],
            Some(pair) => return ((pair - 0x100) as u16).to_be_bytes().into(),
            None => {}
        }
        let mut text = self.text().to_lossy();
        if self.chance(20) {
            text.insert(text.floor_char_boundary(self.random.usize(..=text.len())), BYTE_ORDER_MARK);
        }
        match self.random.u32(..100) {
            0..65 => text.into_bytes(),
            65..75 => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            _ => (0..text.len()).map(|_| self.random.u8(..)).collect(),
        }
    }
}
