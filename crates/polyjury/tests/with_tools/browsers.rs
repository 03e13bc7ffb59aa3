//! Chromium and Firefox, as subjects and as hosts.

use std::net::TcpListener;
use std::process::Stdio;
use std::time::Duration;

use crate::support::*;

const BROWSERS: [&str; 2] = ["chromium", "firefox"];

/// How many processes have this folder in their environment, as all those of a browser have its profile.
fn processes_in(folder: &str) -> usize {
    let environments = std::fs::read_dir("/proc").unwrap().flatten().filter_map(|entry| {
        Some(
            [std::fs::read(entry.path().join("environ")).ok()?, std::fs::read(entry.path().join("cmdline")).ok()?]
                .concat(),
        )
    });
    environments.filter(|bytes| String::from_utf8_lossy(bytes).contains(&format!("{folder}/polyjury-"))).count()
}

#[track_caller]
fn wait_until(is_so: impl Fn() -> bool) {
    assert!((0..1200).any(|_| is_so() || (std::thread::sleep(Duration::from_millis(100)), false).1));
}

#[test]
fn a_browser_is_judged_in_each_time_zone_and_leaves_nothing_behind() {
    for browser in BROWSERS {
        let project = Project::with(&[("tmp/.keep", "")]);
        let folder = project.path("tmp").to_string_lossy().into_owned();
        let words = format!(
            "check engine:{browser} --builtin Date.prototype.getHours --max-cases 200 --without specification --without interference --without mutation"
        );
        let ran = finish(project.command(&words).env("TMPDIR", &folder));
        let target = &project.report()["targets"][0];
        assert!(target["status"] == "tested" && target["dispositions"]["unjudged"] == 0, "{target} {ran:?}");
        assert!(project.read("polyjury-out/suite.jsonl").contains("\"zone\""));
        assert_eq!((processes_in(&folder), std::fs::read_dir(&folder).unwrap().count()), (0, 1), "{browser}");
    }
}

#[test]
fn no_process_or_profile_outlives_a_run_that_is_killed() {
    for browser in BROWSERS {
        let project = Project::with(&[("tmp/.keep", "")]);
        let folder = project.path("tmp").to_string_lossy().into_owned();
        let has_profile =
            || std::fs::read_dir(&folder).unwrap().flatten().any(|entry| entry.path().join("profile").exists());
        let mut command = project.command(&format!("check engine:{browser} --without specification"));
        let mut run = command.env("TMPDIR", &folder).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        wait_until(|| has_profile() && processes_in(&folder) > 3);
        run.kill().and_then(|()| run.wait()).unwrap();
        wait_until(|| !has_profile() && processes_in(&folder) == 0);
    }
}

#[test]
fn a_page_reaches_no_server_and_a_script_that_hangs_is_ended() {
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = server.local_addr().unwrap();
    // A new window and a navigation are beyond a page's own policy, so only the browser's settings stop those.
    let attempts = format!(
        "if (typeof document === 'object') {{ var url = 'http://{address}/'; fetch(url).catch(function () {{}}); new Image().src = url;
        try {{ new WebSocket('ws://{address}/'); }} catch (error) {{}}
        try {{ navigator.sendBeacon(url); open(url); top.location.href = url; }} catch (error) {{}}
        for (var end = Date.now() + 1000; Date.now() < end;); }}"
    );
    for browser in BROWSERS {
        let project = Project::with(&[]);
        let eval = |code: &str| {
            finish(project.command("eval --json").args([code, &format!("engine:{browser}")])).ends_with(0).out
        };
        assert!(eval("if (typeof document === 'object') for (;;);").contains("hangs"));
        eval(&attempts);
    }
    server.set_nonblocking(true).unwrap();
    assert!(server.accept().is_err());
}

#[test]
fn a_polyfill_that_needs_a_document_runs_in_a_browser() {
    let through_element = "Number(document.createElement('p').appendChild(document.createTextNode(x)).data) === 2";
    let project = Project::with(&[("sign.js", &sign(through_element))]);
    project.check("./sign.js --without specification").ends_with(1);
    assert_eq!(
        (project.targets("host"), project.faults("call")),
        (vec!["chromium".to_owned()], vec!["Math.sign(2)".to_owned()])
    );
}
