//! What users read, letter for letter.

use crate::support::*;

/// A fault, a finding for review and an inconclusive built-in.
fn run() -> (Project, Ran) {
    let polyfill = sign("x === 2 || (x === -4 && typeof performance === 'object' && null.x)")
        + "Math.double = function (x) { return x * 2; };";
    let suite = calls("Math.sign", [1, 2, -4]) + &calls("Math.double", [1]);
    let project =
        Project::with(&[("sign.js", &polyfill), ("suite.jsonl", &suite), ("polyjury.toml", "spare-engines = []")]);
    let ran = project.run("run suite.jsonl ./sign.js --all --junit junit.xml").ends_with(1);
    (project, ran)
}

#[test]
fn the_terminal() {
    insta::assert_snapshot!(run().1.out, @r"
    ./sign.js  Math.sign  wrong value  (1 case, ordinary input)  13953975108a
      returns `0` instead of `1`
      Math.sign(2)
      expected  1   quickjs, boa, node
      actual    0
      at        ./sign.js:3:15

    ./sign.js  Math.sign  review: wrong exception?  (1 case, ordinary input)  78c768f6ed8e
      throws a TypeError when the first argument is negative
      Math.sign(-4)
      expected  -1                 quickjs, boa, node
      actual    throws TypeError
      doubt     it shows on only one of the two hosts, so it may be the host's
      at        ./sign.js:3:50

    ./sign.js  inconclusive: most cases were not judged: no other implementation could run the case; add one that has this built-in with --engine or --guide
      Math.double

    ./sign.js: 1 built-in tested with 4 cases, 1 fault, 1 finding to review, 1 inconclusive
      4 cases: 1 agreed, 1 failed, 1 for review (1 for want of a reproducer), 0 left open by the standard, 1 not judged
        1 not judged: no other implementation could run the case
    Report: polyjury-out/report.html
    ");
}

#[test]
fn junit() {
    insta::assert_snapshot!(run().0.read("junit.xml"), @r#"
    <?xml version="1.0" encoding="UTF-8"?>
    <testsuites name="polyjury">
      <testsuite name=".&#x2f;sign.js" tests="2" failures="1" errors="0" skipped="1">
        <properties>
          <property name="agreed" value="1"/>
          <property name="fault" value="1"/>
          <property name="review" value="1"/>
          <property name="open" value="0"/>
          <property name="unjudged" value="1"/>
        </properties>
        <testcase classname=".&#x2f;sign.js" name="Math.double">
          <skipped message="inconclusive: most cases were not judged: no other implementation could run the case; add one that has this built-in with --engine or --guide"/>
          <system-out>1 case: 0 agreed, 0 failed, 0 for review, 0 left open by the standard, 1 not judged
    1 not judged: no other implementation could run the case</system-out>
        </testcase>
        <testcase classname=".&#x2f;sign.js" name="Math.sign">
          <failure type="value" message="Math.sign(2): expected 1, got 0">
    13953975108a value: Math.sign(2)
      expected  1
      actual    0

    (function () {
      &quot;use strict&quot;;
      var result = Math.sign(2);
      if (result !== 1) throw new Error(&quot;expected result to be 1&quot;);
    })();

          </failure>
          <system-out>3 cases: 1 agreed, 1 failed, 1 for review (1 for want of a reproducer), 0 left open by the standard, 0 not judged</system-out>
        </testcase>
      </testsuite>
    </testsuites>
    "#);
}
