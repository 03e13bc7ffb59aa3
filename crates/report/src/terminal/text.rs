//! Text from outside, on lines of bounded width.

use crate::visible;

const WIDTH: usize = 110;
/// Where the values of an entry's lines start.
const INDENT: usize = 11;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Extent {
    Short,
    Whole,
}

/// Text from outside, on one line.
pub fn inline(text: &str) -> String {
    visible(text).replace('\n', "\\n")
}

/// A whole list wraps, with later lines indented. A short one ends with its first line, and counts the rest.
pub(super) fn list<'a>(start: &str, items: impl IntoIterator<Item = &'a str>, extent: Extent) -> String {
    let items: Vec<String> = items.into_iter().map(inline).collect();
    let (mut text, mut column) = (start.to_owned(), start.len());
    for (position, item) in items.iter().enumerate() {
        let is_past_end = position > 0 && column + item.len() > WIDTH;
        if is_past_end && extent == Extent::Short {
            return format!("{text} and {} more\n", items.len() - position);
        }
        text += if position == 0 { "" } else { "," };
        if is_past_end {
            text += &format!("\n{:INDENT$}", "");
            column = INDENT;
        }
        text += &format!(" {item}");
        column += item.len() + 2;
    }
    text + "\n"
}
