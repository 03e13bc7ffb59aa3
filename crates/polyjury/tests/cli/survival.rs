//! Whatever an engine, a solver or a polyfill does, and however a run is stopped, it costs no more than it must.

use std::process::Stdio;
use std::time::Duration;

use crate::support::*;

/// Node, with a `Math.abs` that misbehaves for one argument.
fn with_engine(misdeed: &str) -> Project {
    let patch = format!(
        "const abs = Math.abs; Math.abs = {{ abs(x) {{ if (x === 150) {{ {misdeed} }} return x === 250 ? -1 : abs(x); }} }}.abs;"
    );
    let config =
        "[engine.mock]\nprograms = ['node']\narguments = ['--require', './patch.cjs', '{script}']\ndriver = 'node'";
    let suite: String =
        (1..=300).map(|number| case("Math.abs", "\"undefined\"", &format!("{{\"number\":{number}}}"))).collect();
    Project::with(&[("patch.cjs", &patch), ("polyjury.toml", config), ("suite.jsonl", &suite)])
}

/// The case with 150 is the only one that fails to run, and the wrong value after it is still found.
fn check_survives(misdeed: &str, expected: &[(&str, &str)]) {
    check_project_survives(&with_engine(misdeed), expected);
}

fn check_project_survives(project: &Project, expected: &[(&str, &str)]) {
    project.run("run suite.jsonl engine:mock").ends_with(1);
    let (kinds, calls) = (project.faults("kind"), project.faults("call"));
    assert_eq!(kinds.iter().map(String::as_str).zip(calls.iter().map(String::as_str)).collect::<Vec<_>>(), expected);
    let target = &project.report()["targets"][0];
    assert_eq!((&target["cases"], &target["failed_runs"]), (&300.into(), &1.into()));
}

#[test]
fn an_engine_that_crashes() {
    check_survives("process.kill(process.pid, 'SIGSEGV');", &[("crash", "Math.abs(150)"), ("value", "Math.abs(250)")]);
}

#[test]
fn an_engine_that_hangs() {
    check_survives("for (;;);", &[("value", "Math.abs(250)"), ("hang", "Math.abs(150)")]);
}

#[test]
fn an_engine_that_hangs_and_prints_only_at_exit() {
    let project = with_engine("for (;;);");
    project.write(
        "shell.cjs",
        b"const fs = require('fs'); let held = ''; globalThis.print = (line) => { held += line + '\\n'; };
         process.on('exit', () => fs.writeFileSync(1, held));
         require('./patch.cjs'); require('vm').runInThisContext(fs.readFileSync(process.argv[2], 'utf8'));",
    );
    project.write(
        "polyjury.toml",
        b"[engine.mock]\nprograms = ['node']\narguments = ['./shell.cjs', '{script}']\nbatch = true",
    );
    check_project_survives(&project, &[("value", "Math.abs(250)"), ("hang", "Math.abs(150)")]);
}

#[test]
fn an_engine_that_floods_its_output() {
    let flood = "for (;;) try { require('fs').writeSync(1, 'x'.repeat(60000)); } catch (error) {}";
    check_survives(flood, &[("value", "Math.abs(250)"), ("hang", "Math.abs(150)")]);
}

#[test]
fn an_engine_that_runs_out_of_memory() {
    let greedy = "for (const kept = []; ; ) kept.push(Buffer.alloc(1 << 28, 1));";
    let project = with_engine(greedy);
    // Where fresh pages are slow to come, the time limit would be met first.
    project.write("polyjury.toml", (project.read("polyjury.toml") + "\nslowness = 40").as_bytes());
    check_project_survives(&project, &[("crash", "Math.abs(150)"), ("value", "Math.abs(250)")]);
}

#[test]
fn an_engine_that_pleads_a_lack_of_memory() {
    for words in ["no room", "out of memory"] {
        let plea = format!("require('fs').writeSync(2, '{words}'); process.exit(3);");
        check_survives(&plea, &[("crash", "Math.abs(150)"), ("value", "Math.abs(250)")]);
    }
}

#[test]
fn an_engine_that_garbles_a_reply() {
    let project = with_engine("");
    let garble = "const fs = require('fs'), write = fs.writeSync;
        fs.writeSync = (to, text) => write(to, text.replace('[[[\"r\",150]]', '[[[\"?\",150]]'));";
    project.write("patch.cjs", garble.as_bytes());
    project.run("run suite.jsonl engine:mock --strict").ends_with(1);
    assert_eq!(project.findings(&["verdict", "call", "actual"]), ["review Math.abs(150) no outcome: a garbled reply"]);
}

#[test]
fn a_huge_string_or_an_endless_native_loop_costs_one_case() {
    let repeat = |count: &str| case("String.prototype.repeat", r#"{"string":"h"}"#, &format!("{{\"number\":{count}}}"));
    let endless = case(
        "Array.prototype.includes",
        r#"{"object":{"properties":[{"key":"length","value":{"number":9007199254740991}}]}}"#,
        r#"{"number":1}"#,
    );
    let project = Project::with(&[("suite.jsonl", &[repeat("268435456"), repeat("2"), endless].concat())]);
    project.run("run suite.jsonl engine:quickjs").ends_with(0);
    let report = project.report();
    let repeated =
        list(&report["targets"]).iter().find(|target| target["builtin"] == "String.prototype.repeat").unwrap();
    assert_eq!(
        (&repeated["cases"], &repeated["failed_runs"], list(&report["findings"]).len()),
        (&2.into(), &1.into(), 0)
    );
}

#[test]
fn a_polyfill_that_loops_on_one_input() {
    let project = Project::with(&[("sign.js", &sign("x === 4242 && (function () { for (;;); })()"))]);
    project.check("./sign.js").ends_with(1);
    assert_eq!(
        (project.faults("kind"), project.faults("call")),
        (vec!["hang".to_owned()], vec!["Math.sign(4242)".to_owned()])
    );
}

#[test]
fn a_polyfill_that_loops_inside_a_native_on_one_input() {
    let project = Project::with(&[(
        "sign.js",
        &sign(&format!("x === 4242 && [].includes.call({{ length: 2 ** 52 }}, 1) || {NEEDLE}")),
    )]);
    project.check("./sign.js --ignore hang").ends_with(1);
    assert_eq!(project.faults("call"), ["Math.sign(12345)"]);
    assert_eq!(project.report()["targets"][0]["cut_short"], false);
}

#[test]
fn a_polyfill_that_loops_while_loading() {
    Project::with(&[("loop.js", "for (;;);")]).check("./loop.js").refuses(&["loading it does not finish"]);
}

#[test]
fn a_polyfill_that_overwrites_intrinsics() {
    let names = "Object.keys Object.getPrototypeOf Object.getOwnPropertyDescriptor Object.defineProperty Reflect.ownKeys Reflect.apply JSON.parse JSON.stringify \
        Array.isArray Array.prototype.push Array.prototype.indexOf Array.prototype.join String.prototype.slice String.prototype.charCodeAt \
        Function.prototype.apply Function.prototype.call Function.prototype.bind RegExp.prototype.exec Promise.prototype.then";
    let vandal: String =
        names.split_whitespace().map(|name| format!("{name} = function () {{ throw 'broken'; }};\n")).collect();
    let project = Project::with(&[("sign.js", &(sign(NEEDLE) + &vandal))]);
    for host in ["quickjs", "boa"] {
        project.check(&format!("./sign.js --builtin Math.sign --host {host}")).ends_with(1);
        assert!(project.faults("call").contains(&"Math.sign(12345)".to_owned()));
    }
}

#[test]
fn a_solver_that_dies_hangs_or_babbles() {
    for misdeed in ["exit 3", "while :; do :; done", "echo sat; echo '((('; echo end-of-reply"] {
        // Only Z3 could satisfy the first condition, and it cannot hold.
        let project = Project::with(&[("sign.js", &sign(&format!("x * x + x === -7 || {NEEDLE}")))]);
        project.write_program("z3", &format!("#!/bin/sh\nwhile read -r line; do case $line in *push*|*get-value*) {misdeed};; *check-sat*) echo sat; echo end-of-reply;; esac; done\n"));
        finish(project.command(&format!("check ./sign.js {QUICK}")).env("POLYJURY_Z3", project.path("z3")))
            .ends_with(1);
        assert_eq!(project.faults("call"), ["Math.sign(12345)"]);
        assert!(project.report()["targets"][0]["solver"]["z3_queries"].as_u64() > Some(0));
    }
}

fn three_builtins() -> Project {
    Project::with(&[(
        "three.js",
        &(sign(NEEDLE)
            + "Math.trunc = function (x) { return x | 0; }; Number.isNaN = function (x) { return x != x; };"),
    )])
}

fn wait_until(condition: impl Fn() -> bool) {
    let waited = (0..12_000).position(|_| {
        std::thread::sleep(Duration::from_millis(5));
        condition()
    });
    assert!(waited.is_some(), "the condition never held");
}

fn assert_resumes_to_the_same_result(project: &Project) {
    let resumed = project.check("./three.js --jobs 1 --out run").ends_with(1);
    assert!(resumed.err.contains("resumed: "), "{resumed:?}");
    project.check("./three.js --out whole").ends_with(1);
    assert_eq!(project.report_in("run")["findings"], project.report_in("whole")["findings"]);
    assert_eq!(project.read("run/suite.jsonl"), project.read("whole/suite.jsonl"));
}

#[test]
#[cfg(target_os = "linux")]
fn a_run_that_is_killed_leaves_no_process_and_resumes() {
    for signal in ["-INT", "-KILL"] {
        let project = three_builtins();
        // A test run in the background inherits an ignored Ctrl-C.
        let mut command = project.program("env");
        command
            .args(["--default-signal=INT", env!("CARGO_BIN_EXE_polyjury")])
            .args(format!("check ./three.js --jobs 1 --out run {QUICK}").split(' '));
        let mut child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        let parts = || std::fs::read_dir(project.path("run/parts")).into_iter().flatten().flatten();
        wait_until(|| parts().any(|part| part.path().extension().is_some_and(|extension| extension == "json")));
        finish(project.program("sh").args(["-c", &format!("kill {signal} {}", child.id())])).ends_with(0);
        assert_eq!(child.wait().unwrap().code(), None);

        // Every process of the run has the project as its working folder.
        let home = project.path("").canonicalize().unwrap();
        let processes = || std::fs::read_dir("/proc").unwrap().flatten();
        wait_until(|| {
            processes().all(|process| std::fs::read_link(process.path().join("cwd")).ok().as_ref() != Some(&home))
        });
        assert_resumes_to_the_same_result(&project);
    }
}

#[test]
fn a_run_that_cannot_write_says_so_and_resumes() {
    // A limit on file size fails writes as a full disk does. Each built-in's part fits; the whole suite does not.
    let project = three_builtins();
    project.check("./three.js --out sized");
    let blocks = project.read("sized/suite.jsonl").len() * 3 / 4 / 512;
    let script = format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$0\" check ./three.js --out run {QUICK}");
    finish(project.program("sh").args(["-c", &script, env!("CARGO_BIN_EXE_polyjury")]))
        .refuses(&["cannot write", "suite.jsonl"]);
    assert!(!project.path("run/suite.jsonl").exists());
    assert_resumes_to_the_same_result(&project);
}

#[test]
fn another_build_does_not_resume() {
    // A report that cannot be written ends the run with every built-in finished.
    let project = three_builtins();
    let mut build = std::fs::read(env!("CARGO_BIN_EXE_polyjury")).unwrap();
    build.push(0);
    project.write("copy", &build);
    // A file that this process has had open for writing may still be busy in a child of another test.
    finish(project.program("sh").args(["-c", "cp copy other && chmod +x other"])).ends_with(0);
    let words = format!("check ./three.js --junit three.js/junit.xml {QUICK}");
    project.run(&words).refuses(&["cannot write"]);
    assert!(project.run(&words).err.contains("resumed: 3"));
    let other = finish(project.program("./other").args(words.split(' ')));
    assert!(other.err.contains("cannot write") && !other.err.contains("resumed"), "{other:?}");
}

#[test]
fn two_runs_share_a_cache_and_not_a_folder() {
    let project = Project::with(&[("suite.jsonl", &case("Number.isNaN", "\"undefined\"", ""))]);
    let run = |words: &str| finish(project.command(words).env("POLYJURY_CACHE", project.path("cache")));
    std::thread::scope(|scope| {
        for _ in 0..2 {
            scope.spawn(|| run("run suite.jsonl mdn-polyfills@5.17.1").ends_with(0));
        }
    });
    let lock = std::fs::File::open(project.path("polyjury-out/.polyjury-run")).unwrap();
    lock.lock().unwrap();
    run("run suite.jsonl --out polyjury-out").refuses(&["another run is writing"]);
    assert!(run("run suite.jsonl").ends_with(0).out.contains("polyjury-out-2"));
}
