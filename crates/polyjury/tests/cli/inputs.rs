//! Files as people save them, and names that must stay text.

use crate::support::*;

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(to_bytes).collect()
}

#[test]
fn every_encoding_gives_the_same_result() {
    let encodings: [fn(&str) -> Vec<u8>; 4] = [
        |text| format!("\u{feff}{text}").into_bytes(),
        |text| format!("{}\r\n\r\n", text.replace('\n', "\r\n")).into_bytes(),
        |text| utf16(text, u16::to_le_bytes),
        |text| utf16(text, u16::to_be_bytes),
    ];
    let suite = case("Math.sign", "\"undefined\"", r#"{"number":12345}"#)
        + "\n"
        + &case("Math.sign", "\"undefined\"", r#"{"string":"é"}"#);
    for encode in encodings {
        let project = Project::with(&[]);
        project.write("mein Ordner/größe.js", &encode(&format!("#!/usr/bin/env node\n{}", sign(NEEDLE))));
        project.write("suite.jsonl", &encode(&suite));
        project.write("polyjury.toml", &encode("subjects = ['./mein Ordner/größe.js']\nbaseline = 'accepted.json'\n"));
        project.write("accepted.json", &encode("{ \"format\": 1,\n \"accepted\": [] }\n"));
        project.run("run suite.jsonl").ends_with(1);
        assert_eq!(project.faults("call"), ["Math.sign(12345)"]);
        assert_eq!(
            (&project.report()["targets"][0]["cases"], &project.report()["findings"][0]["location"]["line"]),
            (&2.into(), &4.into())
        );
    }
}

#[test]
fn an_encoding_that_must_be_guessed_is_refused() {
    let project = Project::with(&[]);
    project.write("latin.js", b"// gr\xf6\xdfe\nvar name = 'gr\xf6\xdfe';\n");
    project.write("bare.js", &utf16("var a;", u16::to_le_bytes)[2..]);
    project.check("./latin.js").refuses(&["latin.js:2", "not UTF-8"]);
    project.check("./bare.js").refuses(&["UTF-16 without a byte-order mark"]);
}

#[test]
fn a_comment_may_be_in_any_encoding() {
    let project = Project::with(&[("suite.jsonl", &calls("Math.sign", [1, 12345]))]);
    project.write("latin.js", &[b"/* \xa9 J\xf6rg */ // gr\xf6\xdfe\n", sign(NEEDLE).as_bytes()].concat());
    project.run("run suite.jsonl ./latin.js").ends_with(1);
    assert_eq!(project.faults("call"), ["Math.sign(12345)"]);
}

#[test]
fn hostile_text_stays_text() {
    let name = "./<b a=\"'>\u{2028}\u{1b}[31m&.js";
    let polyfill = format!("// </script><b>\u{1b}\n{}", sign("value === '</script>\"\\u2028\\u001b[2J*/' && (x = 1)"));
    let project = Project::with(&[(name, &polyfill)]);
    let ran = finish(project.command(&format!("check --junit junit.xml {QUICK}")).arg(name)).ends_with(1);
    let (html, xml) = (project.read("polyjury-out/report.html"), project.read("junit.xml"));
    for output in [&ran.out, &html, &xml] {
        assert!(!output.contains(['\u{1b}', '\u{2028}']) && output.contains("\\u001b[31m"));
    }
    assert!(html.matches("</script>").count() == 1 && !html.contains("<b>") && !html.contains("<b "));
    let parse = "import sys, xml.dom.minidom as x; print(len(x.parse('junit.xml').getElementsByTagName('failure')))";
    assert_eq!(finish(project.program("python3").args(["-c", parse])).out, "1\n");
    let reproducer = &project.faults("reproducer")[0];
    assert!(
        !reproducer.contains("</script>")
            && project.passes_on_node(&[reproducer])
            && !project.passes_on_node(&[&polyfill, reproducer])
    );
    let refused = finish(project.command("check").arg("bad\u{1b}[2Jname"));
    assert!(refused.status == 2 && !refused.err.contains('\u{1b}'));
}
