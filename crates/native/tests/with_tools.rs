//! Small programs, built before and after an edit. They need Clang, so `.ci/run` asks for them by name.

use std::collections::BTreeSet;
use std::process::Command;

use polyjury_native::{Build, Changes};

const PROGRAM: &str = r#"
#include <assert.h>
#include <stdio.h>
#include <string.h>
void __sanitizer_cov_trace_pc_guard(unsigned *guard) __attribute__((weak, no_sanitize("coverage")));
void __sanitizer_cov_trace_pc_guard(unsigned *guard) {}
#define KEPT __attribute__((noinline))
KEPT int count(int n) { putchar(n); return n + 1; }
KEPT void greet(void) { puts("hello"); }
KEPT double scale(double x) { return x * 2.5; }
static const char *const names[] = { "first", "second" };
KEPT const char *name(int n) { return names[n]; }
KEPT const char *month(int n) { switch (n) { case 0: return "May"; case 1: return "June"; case 2: return "July"; case 3: return "August"; } return 0; }
KEPT void *pick(int n) { switch (n) { case 0: return greet; case 1: return scale; case 2: return name; case 3: return month; } return 0; }
KEPT void choose(int n) { switch (n) { case 0: puts("a"); break; case 1: greet(); break; case 2: count(n); putchar(1); break; case 3: getchar(); break; case 4: fflush(0); } }
KEPT __attribute__((no_sanitize("coverage"))) int bare(int n) { return n * 7; }
KEPT int outer(int n) { char text[8]; assert(n > 0); sprintf(text, "%d", n); return bare(strlen(text)); }
int main(int n, char **all) { greet(); choose(!pick(n)); puts(name(n)); puts(month(n)); return count(n) + scale(n) + outer(n); }
"#;

fn build(source: &str, flags: &[&str]) -> (tempfile::TempDir, Build) {
    let folder = tempfile::tempdir().unwrap();
    let [file, program] = ["main.c", "main"].map(|name| folder.path().join(name));
    std::fs::write(&file, source).unwrap();
    let mut clang = Command::new("clang");
    clang
        .args(["-w", "-g", "-fsanitize-coverage=trace-pc-guard,pc-table"])
        .args(flags)
        .arg(file)
        .arg("-o")
        .arg(&program);
    assert!(clang.status().expect("clang is installed").success());
    (folder, Build::open(&program).unwrap().unwrap())
}

/// The edit comes with one to `count`, which moves all later code and lines.
fn changed(flags: &[&str], [before, after]: [&str; 2]) -> Option<BTreeSet<String>> {
    assert!(PROGRAM.contains(before));
    let edited =
        PROGRAM.replace(before, after).replace("return n + 1;", "\nif (n > 9) puts(\"a new string\");\nreturn n + 2;");
    let ((_old_folder, old), (_new_folder, new)) = (build(PROGRAM, flags), build(&edited, flags));
    let names = |changes: Changes| BTreeSet::from_iter(changes.edges.iter().map(|&edge| new.name_of(edge)));
    Changes::between(&new, &old).map(names)
}

/// `None` expects that every built-in is run.
fn check(flags: &[&str], edit: [&str; 2], expected: Option<&str>) {
    let expected = expected.map(|name| BTreeSet::from(["count", name].map(str::to_owned)));
    assert_eq!(changed(flags, edit), expected, "{edit:?} with {flags:?}");
}

#[test]
fn an_edit_that_changes_no_instruction_is_seen_beside_one_that_does() {
    for flags in [&["-O0"][..], &["-O0", "-fsanitize=address"]] {
        check(flags, ["hello", "hello"], Some("count"));
        check(flags, ["hello", "hullo"], Some("greet"));
        check(flags, ["hello", "hello again"], Some("greet"));
        check(flags, ["2.5", "3.5"], Some("scale"));
        check(flags, ["second", "secund"], Some("name"));
        check(flags, ["July", "Juli"], Some("month"));
        check(flags, ["n * 7", "n * 11"], Some("outer"));
    }
}

#[test]
fn constants_are_compared_in_optimised_builds_and_at_fixed_addresses() {
    let fixed = ["-O1", "-fno-pie", "-no-pie"];
    for flags in [&["-O1"][..], &fixed] {
        check(flags, ["hello", "hullo"], Some("greet"));
        check(flags, ["2.5", "3.5"], Some("scale"));
        // No instruction refers to these strings, so they also count as a part of the constant before them.
        assert!(changed(flags, ["July", "Juli"]).unwrap().contains("month"));
        check(flags, ["case 2: return name", "case 2: return count"], Some("pick"));
    }
    check(&fixed, ["second", "secund"], None);
}
