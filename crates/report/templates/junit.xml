<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="polyjury">
{% for suite in suites %}
  <testsuite name="{{ suite.name }}" tests="{{ suite.tests | length }}" failures="{{ suite.failures }}" errors="0" skipped="{{ suite.skipped }}">
{% for test in suite.tests %}
    <testcase classname="{{ suite.name }}" name="{{ test.target.builtin }}">
{% if test.target.status == "skipped" %}
      <skipped message="{{ test.target.reason }}"/>
{% elif test.faults %}
      <failure type="{{ test.faults[0].kind }}" message="{{ test.faults[0].call }}: expected {{ test.faults[0].expected }}, got {{ test.faults[0].actual }}">
{% for fault in test.faults %}
{{ fault.id }} {{ fault.kind }}: {{ fault.call }}
  expected  {{ fault.expected }}
  actual    {{ fault.actual }}

{{ fault.reproducer }}
{% endfor %}
      </failure>
{% endif %}
    </testcase>
{% endfor %}
  </testsuite>
{% endfor %}
</testsuites>
