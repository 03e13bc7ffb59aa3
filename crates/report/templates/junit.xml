<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="polyjury">
{% for suite in suites %}
  <testsuite name="{{ suite.name }}" tests="{{ suite.tests | length }}" failures="{{ suite.failures }}" errors="{{ suite.errors }}" skipped="{{ suite.skipped }}">
{% if suite.totals %}
    <properties>
{% for disposition in ["agreed", "fault", "review", "open", "unjudged"] %}
      <property name="{{ disposition }}" value="{{ suite.totals.dispositions[disposition] }}"/>
{% endfor %}
    </properties>
{% endif %}
{% for test in suite.tests %}
    <testcase classname="{{ suite.name }}" name="{{ test.target.builtin }}">
{% if test.is_skipped %}
      <skipped message="{{ "inconclusive: " if test.target.status == "inconclusive" else "" }}{{ test.target.reason }}"/>
{% elif test.findings %}
      <failure type="{{ test.findings[0].kind }}" message="{{ test.findings[0].call }}: expected {{ test.findings[0].expected }}, got {{ test.findings[0].actual }}">
{% for finding in test.findings %}
{{ finding.id }} {{ finding.kind }}: {{ finding.call }}
  expected  {{ finding.expected }}
  actual    {{ finding.actual }}
{% if finding.reason is defined %}
  doubt     {{ finding.reason }}
{% endif %}

{{ finding.reproducer }}
{% endfor %}
      </failure>
{% elif test.fails %}
      <failure type="{{ "incomplete" if test.shortfalls else "inconclusive" }}" message="{{ test.shortfalls[0] if test.shortfalls else test.target.reason }}"/>
{% elif test.error %}
      <error type="incomplete" message="{{ test.error }}"/>
{% endif %}
{% if test.totals %}
      <system-out>{{ ([test.totals.line] + test.totals.details + test.shortfalls) | join("\n") }}</system-out>
{% endif %}
    </testcase>
{% endfor %}
  </testsuite>
{% endfor %}
</testsuites>
