//! Baselines, JUnit, the config file and shards.

use crate::support::*;

#[test]
fn a_baseline_fails_only_new_faults_and_announces_fixed_ones() {
    let project = Project::with(&[
        ("sign.js", &sign(NEEDLE)),
        ("polyjury.toml", "subjects = ['./sign.js']\nbaseline = 'accepted.json'\njunit = 'out/junit.xml'"),
    ]);
    project.check("").refuses(&["no baseline accepted.json", "--update-baseline"]);
    project.check("--update-baseline").ends_with(0);
    project.write(
        "accepted.json",
        project.read("accepted.json").replace("no reason given yet", "tracked upstream").as_bytes(),
    );
    assert!(project.check("--seed 5 --update-baseline").ends_with(0).out.contains("1 accepted by the baseline"));
    assert!(
        project.read("accepted.json").contains("tracked upstream")
            && project.read("out/junit.xml").contains("failures=\"0\"")
    );

    project.write("sign.js", sign("x === -777").as_bytes());
    let ran = project.check("").ends_with(1);
    assert!(ran.out.contains("Math.sign(-777)") && ran.out.contains("Math.sign  fixed: "), "{}", ran.out);
    assert!(project.read("out/junit.xml").contains("<failure type=\"value\""));
}

#[test]
fn a_mistake_in_the_config_is_named() {
    Project::with(&[("polyjury.toml", "\nmax_case = 3")]).check("./x.js").refuses(&[
        "polyjury.toml",
        "line 2",
        "max_case",
    ]);
}

#[test]
fn paths_in_a_config_are_relative_to_it() {
    let project =
        Project::with(&[("sub/sign.js", &sign(NEEDLE)), ("sub/ci.toml", "subjects = ['./sign.js']\nout = 'run'")]);
    project.check("--config sub/ci.toml").ends_with(1);
    assert_eq!(project.report_in("sub/run")["findings"][0]["call"], "Math.sign(12345)");
}

#[test]
fn shards_merge_into_the_whole_run_or_not_at_all() {
    let three =
        sign(NEEDLE) + "Math.trunc = function (x) { return x | 0; }; Number.isNaN = function (x) { return x !== x; };";
    let project = Project::with(&[("three.js", &three)]);
    project.check("./three.js --out whole").ends_with(1);
    for shard in 1..=4 {
        assert_ne!(project.check(&format!("./three.js --shard {shard}/4 --out s{shard}")).status, 2);
    }
    project.run("merge s4 s2 s1 s3 --out merged").ends_with(1);
    assert_eq!(project.report_in("merged")["findings"], project.report_in("whole")["findings"]);
    assert_eq!(project.read("merged/suite.jsonl"), project.read("whole/suite.jsonl"));

    project.run("merge s1 s2 s4 --out x").refuses(&["missing: 3/4"]);
    project.run("merge s1 s1 s2 s3 s4 --out x").refuses(&["both shard 1/4"]);
    project.run("merge whole --out x").refuses(&["not a shard"]);
    project.run("merge s1 s2 s3 s4 --out s1").refuses(&["one of the shards"]);
    project.check("./three.js --shard 4/4 --seed 1 --out s4");
    project.run("merge s1 s2 s3 s4 --out x").refuses(&["not shards of one run"]);
}

#[test]
fn completions_name_the_commands() {
    assert!(Project::with(&[]).run("completions bash").ends_with(0).out.contains("--update-baseline"));
}
