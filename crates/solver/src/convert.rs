//! The specification's conversions between strings and numbers.

/// <https://tc39.es/ecma262/#sec-tointegerorinfinity>
pub fn to_integer(number: f64) -> f64 {
    if number.is_nan() { 0.0 } else { number.trunc() + 0.0 }
}

/// <https://tc39.es/ecma262/#sec-toint32>
pub fn to_int32(number: f64) -> i32 {
    if number.is_finite() { (number % 4_294_967_296.0) as i64 as i32 } else { 0 }
}

pub const WHITE_SPACE: [(u16, u16); 10] = [
    (0x09, 0x0d),
    (0x20, 0x20),
    (0xa0, 0xa0),
    (0x1680, 0x1680),
    (0x2000, 0x200a),
    (0x2028, 0x2029),
    (0x202f, 0x202f),
    (0x205f, 0x205f),
    (0x3000, 0x3000),
    (0xfeff, 0xfeff),
];

/// The text without white space at either end.
fn trimmed(text: &[u16]) -> String {
    let is_space =
        |c: char| WHITE_SPACE.iter().any(|&(low, high)| (u32::from(low)..=u32::from(high)).contains(&u32::from(c)));
    String::from_utf16_lossy(text).trim_matches(is_space).to_owned()
}

/// The value and length of the longest StrDecimalLiteral at the start of the text.
fn decimal_prefix(text: &str) -> Option<(f64, usize)> {
    let bytes = text.as_bytes();
    let digits = |from: usize| bytes[from.min(bytes.len())..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    let sign = |at: usize| usize::from(matches!(bytes.get(at), Some(b'+' | b'-')));
    let mut end = sign(0);
    if text[end..].starts_with("Infinity") {
        return Some((if bytes[0] == b'-' { f64::NEG_INFINITY } else { f64::INFINITY }, end + 8));
    }
    end += digits(end);
    if bytes.get(end) == Some(&b'.') {
        end += 1 + digits(end + 1);
    }
    if matches!(bytes.get(end), Some(b'e' | b'E')) && digits(end + 1 + sign(end + 1)) > 0 {
        end += 1 + sign(end + 1) + digits(end + 1 + sign(end + 1));
    }
    Some((text[..end].parse().ok()?, end))
}

fn digits_value(digits: &str, radix: u32) -> f64 {
    match (digits.is_empty(), radix, u128::from_str_radix(digits, radix)) {
        (true, ..) => f64::NAN,
        (_, 10, _) => digits.parse().unwrap_or(f64::NAN),
        (_, _, Ok(exact)) => exact as f64,
        _ => digits
            .chars()
            .filter_map(|c| c.to_digit(radix))
            .fold(0.0, |sum, digit| sum * f64::from(radix) + f64::from(digit)),
    }
}

/// <https://tc39.es/ecma262/#sec-stringtonumber>
pub fn text_to_number(text: &[u16]) -> f64 {
    let text = trimmed(text);
    let radix = match text.get(..2) {
        Some("0x" | "0X") => 16,
        Some("0o" | "0O") => 8,
        Some("0b" | "0B") => 2,
        _ if text.is_empty() => return 0.0,
        _ => return decimal_prefix(&text).filter(|&(_, end)| end == text.len()).map_or(f64::NAN, |(value, _)| value),
    };
    if text[2..].chars().all(|c| c.is_digit(radix)) { digits_value(&text[2..], radix) } else { f64::NAN }
}

/// <https://tc39.es/ecma262/#sec-parsefloat-string>
pub fn parse_float(text: &[u16]) -> f64 {
    decimal_prefix(&trimmed(text)).map_or(f64::NAN, |(value, _)| value)
}

/// <https://tc39.es/ecma262/#sec-parseint-string-radix>
pub fn parse_int(text: &[u16], radix: f64) -> f64 {
    let text = trimmed(text);
    let sign = if text.starts_with('-') { -1.0 } else { 1.0 };
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(&text);
    let hexadecimal = unsigned.strip_prefix("0x").or_else(|| unsigned.strip_prefix("0X"));
    let (radix, rest) = match (to_int32(radix), hexadecimal) {
        (0 | 16, Some(rest)) => (16, rest),
        (0, None) => (10, unsigned),
        (radix @ 2..=36, _) => (radix as u32, unsigned),
        _ => return f64::NAN,
    };
    sign * digits_value(&rest[..rest.find(|c: char| !c.is_digit(radix)).unwrap_or(rest.len())], radix)
}
