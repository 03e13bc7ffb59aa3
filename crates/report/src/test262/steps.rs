//! Quotes a clause's algorithm from the source of the specification, with its steps numbered as they are shown.

/// A longer algorithm is cut here, since nobody reads more than a screen above a test.
const MOST_STEPS: usize = 30;
const NUMERALS: [&str; 12] = ["i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii"];

/// Lists are numbered by digits, letters and Roman numerals in turn.
fn number(depth: usize, position: usize) -> String {
    match depth % 3 {
        0 => (position + 1).to_string(),
        1 => char::from(b'a' + (position % 26) as u8).to_string(),
        _ => NUMERALS[position % NUMERALS.len()].to_owned(),
    }
}

/// `source` is a document in Ecmarkup, such as ECMA-262's `spec.html`.
pub fn steps_of(source: &str, clause: &str) -> Option<String> {
    let own = source.split_once(&format!(" id=\"{clause}\""))?.1.split("</emu-clause>").next()?;
    let heading = own.split_once("<h1>")?.1.split_once("</h1>")?.0;
    let algorithm = own.split_once("<emu-alg")?.1.split_once("</emu-alg>")?.0;
    let mut lines = vec![Vec::from_iter(heading.split_whitespace()).join(" "), String::new()];
    // For each list that the walk is in: its indentation, and how many steps it has had.
    let mut lists: Vec<(usize, usize)> = Vec::new();
    for (indentation, step) in
        algorithm.lines().filter_map(|line| line.split_once("1. ")).filter(|(start, _)| start.trim().is_empty())
    {
        lists.retain(|&(own, _)| own <= indentation.len());
        if lists.last().is_none_or(|&(own, _)| own < indentation.len()) {
            lists.push((indentation.len(), 0));
        }
        let (depth, step) = (
            lists.len() - 1,
            step.strip_prefix("[id=").and_then(|rest| rest.split_once("] ")).map_or(step, |(_, text)| text),
        );
        lines.push(format!("{}{}. {step}", "  ".repeat(depth), number(depth, lists[depth].1)));
        lists[depth].1 += 1;
    }
    if lines.len() > MOST_STEPS + 2 {
        lines.splice(MOST_STEPS + 2.., ["...".to_owned()]);
    }
    Some(lines.join("\n"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn steps_are_numbered_list_by_list() {
        let source = "<emu-clause id=\"sec-f2\"></emu-clause><emu-clause id=\"sec-f\">\n<h1>f (\n _x_ )</h1>\n<emu-alg>\n\
            \x20 1. Repeat,\n    1. [id=\"a\"] If _x_ is 1. Then\n      1. Stop.\n    1. Go on.\n  1. Return.\n</emu-alg></emu-clause>";
        let expected = "f ( _x_ )\n\n1. Repeat,\n  a. If _x_ is 1. Then\n    i. Stop.\n  b. Go on.\n2. Return.";
        assert_eq!([steps_of(source, "sec-f"), steps_of(source, "sec-f2")], [Some(expected.to_owned()), None]);
    }
}
