//! Boolean formulas as text. Constants are folded here, since most flags of most numbers are plainly false.

fn join<T: AsRef<str>>(operator: &str, neutral: &str, absorbing: &str, parts: &[T]) -> String {
    let parts: Vec<&str> = parts.iter().map(AsRef::as_ref).filter(|&part| part != neutral).collect();
    match parts.as_slice() {
        _ if parts.contains(&absorbing) => absorbing.to_owned(),
        [] => neutral.to_owned(),
        [only] => (*only).to_owned(),
        _ => format!("({operator} {})", parts.join(" ")),
    }
}

pub fn and<T: AsRef<str>>(parts: &[T]) -> String {
    join("and", "true", "false", parts)
}

pub fn or<T: AsRef<str>>(parts: &[T]) -> String {
    join("or", "false", "true", parts)
}

pub fn not(formula: &str) -> String {
    match formula {
        "true" => "false".to_owned(),
        "false" => "true".to_owned(),
        _ => format!("(not {formula})"),
    }
}

pub fn ite(test: &str, yes: &str, no: &str) -> String {
    match test {
        "true" => yes.to_owned(),
        "false" => no.to_owned(),
        _ if yes == no => yes.to_owned(),
        _ => format!("(ite {test} {yes} {no})"),
    }
}
