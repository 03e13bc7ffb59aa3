//! A user's own engine that prints a sanitizer's report, or fails as it exits. Node with a patch stands in for the build.

use crate::support::*;

const CONFIG: &str = "[engine.mine]\nprograms = ['node']\narguments = ['-r', './patch.cjs', '{script}']\ndriver = 'node'\nextension = 'cjs'\n";
const SIGN: &str = "check engine:mine --builtin Math.sign --max-cases 400 --without specification --without bulk";

/// The statements run in `Math.sign`, and see its number as `x`. `overflow` prints a report with these calls, and exits.
fn engine(statements: &str) -> Project {
    let patch = format!(
        "var sign = Math.sign, say = (text) => require('fs').writeSync(2, text + '\\n');
        function overflow(...calls) {{
          say('='.repeat(65) + '\\n==' + process.pid + '==ERROR: AddressSanitizer: heap-buffer-overflow on address 0x' + process.pid);
          calls.forEach((call, depth) => say('    #' + depth + ' 0x55d0 in ' + call));
          say('\\nallocated by thread T0 here:\\n    #0 0x55e0 in grow src/heap.c:7:3');
          process.reallyExit(1);
        }}
        Math.sign = {{ sign(x) {{ x = +x; {statements}; return sign(x); }} }}.sign;"
    );
    Project::with(&[("polyjury.toml", CONFIG), ("patch.cjs", &patch)])
}

#[test]
fn a_report_is_kept_whole_and_crashes_are_told_apart_by_their_stacks() {
    let project = engine(
        "if (x === 2 || x === Infinity) overflow('digits src/a.c:12:9', 'math_sign src/math.c:412:9');
         if (x === 3) overflow('limbs src/b.c:30:1', 'math_sign src/math.c:415:9')",
    );
    let out = project.run(SIGN).ends_with(1).out;
    assert!(out.contains("stack     digits src/a.c:12\n            math_sign src/math.c:412"), "{out}");
    let mut actual = project.faults("actual");
    actual.sort();
    let crash = |top| format!("crashes (AddressSanitizer: heap-buffer-overflow, raised in {top} < math_sign)");
    assert_eq!(actual, [crash("digits"), crash("limbs")]);
    let shown = project.run(&format!("show {}", project.faults("id")[0])).ends_with(0).out;
    assert!(
        shown.contains("in grow src/heap.c:7:3") && project.read("polyjury-out/report.html").contains("heap.c:7:3")
    );
}

#[test]
fn undefined_behaviour_is_a_fault_although_the_engine_goes_on_and_a_warning_is_none() {
    let project = engine("if (x === -0.5) say('src/math.c:97:12: runtime error: shift exponent 64 is too large')");
    project.run(SIGN).ends_with(1);
    assert_eq!(project.faults("call"), ["Math.sign(-0.5)"]);
    assert_eq!(project.report()["findings"][0]["location"]["line"], 97);
    engine("say('warning: slow path')").run(SIGN).ends_with(0);
}

#[test]
fn the_case_behind_a_failure_at_exit_is_found_and_rechecked() {
    let leak = "process.once('exit', () => { say('mine: gc.c:20: free_all: Assertion `is_empty(objects)\\' failed.'); process.abort(); })";
    let project = engine(&format!("if (x === 2.5) {leak}"));
    project.run(SIGN).ends_with(1);
    assert_eq!(project.faults("call"), ["Math.sign(2.5)"]);
    assert_eq!(project.faults("actual"), ["crashes (as it exits: Assertion `is_empty(objects)' failed.)"]);
    project.run("recheck").ends_with(1);
    project.write("patch.cjs", b"");
    project.run("recheck").ends_with(0);
    project.write("patch.cjs", format!("var say = console.error; {leak}").as_bytes());
    project.run(SIGN).refuses(&["fails without any case", "is_empty(objects)"]);
}

#[test]
fn an_engine_that_keeps_crashing_is_given_up_on_and_the_rest_is_counted() {
    let project = engine("if (x > 0) overflow('math_sign src/math.c:412:9')");
    project.write("suite.jsonl", calls("Math.sign", 1..400).as_bytes());
    project.run("run suite.jsonl engine:mine").ends_with(1);
    let target = &project.report()["targets"][0];
    let abandoned = target["unjudged_by_reason"]["it had crashed on too many of the cases before"].as_u64().unwrap();
    assert!(abandoned > 300 && abandoned + target["dispositions"]["fault"].as_u64().unwrap() == 399, "{target}");
}

#[test]
fn a_program_that_does_not_speak_reprl_is_named() {
    let project = Project::with(&[("polyjury.toml", "[engine.mine]\nprograms = ['true']\ndriver = 'reprl'\n")]);
    project.run(SIGN).refuses(&["does not speak REPRL", "--reprl"]);
}

/// `git bisect run` skips a commit on this status.
#[test]
fn recheck_can_skip_a_build_that_is_missing() {
    let project = engine("if (x === 2) return 5");
    project.run(SIGN).ends_with(1);
    project.run("recheck").ends_with(1);
    project.write("polyjury.toml", CONFIG.replace("['node']", "['./unbuilt']").as_bytes());
    project.run(SIGN).refuses(&["not on this machine"]);
    assert!(project.run("recheck").ends_with(125).err.contains("not on this machine"));
}
