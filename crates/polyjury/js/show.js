// Runs a user's code and says in a few words how it ended. The words leave as an exception, or as the rejection of a
// thenable, since that is how the harness reports on a script. Nothing here calls a method that the code could replace.

/* exported showEnding */

/** @param {function(): *} run */
function showEnding(run) {
  var Text = String, Failure = Error, isArray = Array.isArray, call = Function.prototype.call;
  var unitAt = call.bind(Text.prototype.charCodeAt), tagOf = call.bind(Object.prototype.toString);
  var keysOf = Object.keys, prototypeOf = Object.getPrototypeOf, plain = Object.prototype;
  var HEX = "0123456789abcdef", DEEPEST = 3, MOST_MEMBERS = 50;

  function quote(text) {
    for (var quoted = '"', i = 0; i < text.length; i++) {
      var unit = unitAt(text, i);
      if (unit === 10) quoted += "\\n";
      else if (unit === 34 || unit === 92) quoted += "\\" + text[i];
      else if (unit >= 32 && unit < 127) quoted += text[i];
      else quoted += "\\u" + HEX[unit >> 12] + HEX[unit >> 8 & 15] + HEX[unit >> 4 & 15] + HEX[unit & 15];
    }
    return quoted + '"';
  }

  function members(count, member) {
    for (var text = "", i = 0; i < count && i < MOST_MEMBERS; i++) text += (i ? ", " : "") + member(i);
    return count > MOST_MEMBERS ? text + ", ..." : text;
  }

  /** An error is shown by its name alone, since no standard fixes its message. */
  function show(value, depth) {
    if (typeof value === "string") return quote(value);
    if (typeof value === "bigint") return Text(value) + "n";
    if (value === 0 && 1 / value < 0) return "-0";
    if (typeof value === "function") return "a function";
    if (value === null || typeof value !== "object") return Text(value);
    if (value instanceof Failure) return Text(value.name);
    if (depth === DEEPEST) return "...";
    if (isArray(value)) return "[" + members(value.length, function (i) { return i in value ? show(value[i], depth + 1) : ""; }) + "]";
    if (prototypeOf(value) !== plain && prototypeOf(value) !== null) return tagOf(value);
    var keys = keysOf(value);
    return "{" + members(keys.length, function (i) { return quote(keys[i]) + ": " + show(value[keys[i]], depth + 1); }) + "}";
  }

  function words(verb, value) {
    try { return verb + show(value, 0); } catch (error) { return verb + "a value that throws when it is read"; }
  }

  var result, isThenable;
  try { result = run(); } catch (error) { throw words("throws ", error); }
  try { isThenable = typeof result.then === "function"; } catch (error) { isThenable = false; }
  if (!isThenable) throw words("", result);
  function wait(_, report) {
    result.then(function (value) { report(words("resolves to ", value)); }, function (error) { report(words("rejects with ", error)); });
  }
  // oxlint-disable-next-line no-thenable
  return { then: wait };
}
