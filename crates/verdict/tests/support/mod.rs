//! Members and outcomes, written in a few characters.

use polyjury_case::Outcome;
use polyjury_verdict::{Member, Role};

/// `name/family` with `+N` for seniority; `!name` does not vote; `~name` is a polyfill on the host `a`.
pub fn member(text: &str) -> Member {
    let (text, seniority) = text.split_once('+').map_or((text, 0), |(text, rank)| (text, rank.parse().unwrap()));
    let (name, family) = text.split_once('/').unwrap_or((text, text));
    let role = match name.as_bytes()[0] {
        b'~' => Role::Polyfill { host_family: "a".to_owned(), has_own_shape: true, keeps_methods: true },
        first => Role::Engine { votes: first != b'!', seniority: (0, vec![seniority]) },
    };
    let [name, label, family] = [name, name, family].map(str::to_owned);
    Member { name, label, family, role, is_subject: false, capabilities: Default::default() }
}

/// A number is returned. `-` meets a limit, `?` was not asked, `range` throws, and `open:` or `limit:` is the harness's remark.
pub fn outcome(answer: &str) -> Outcome {
    let ending = |how: &str, value: &str| format!("[[[\"{how}\",{value}]],\t[],\t[]]");
    let reply = |answer: &str| match answer {
        "-" => "limit".to_owned(),
        "range" => ending("t", r#"["o","Error",["g","RangeError.prototype"],1,[]]"#),
        number if number.parse::<i32>().is_ok() => ending("r", number),
        word => word.to_owned(),
    };
    match answer.split_once(':') {
        None if answer == "?" => Outcome::Unasked,
        None if answer == "crash" => Outcome::Crash("signal".into()),
        None => Outcome::from_reply(&reply(answer)),
        Some(("limit", "crash")) => Outcome::Limit(Box::new(outcome("crash"))),
        Some((remark, answer)) => Outcome::from_reply(&format!("{remark} {}", reply(answer))),
    }
}

/// Each word is `member=answer`.
pub fn ballots(text: &str) -> (Vec<Member>, Vec<Outcome>) {
    text.split(' ')
        .map(|ballot| ballot.split_once('=').unwrap())
        .map(|(who, answer)| (member(who), outcome(answer)))
        .unzip()
}
