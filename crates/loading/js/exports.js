// Lists the functions that a module exports, with what may tell which built-in each is.

/* exported listExports */

/**
 * @param {Array<[string, function(): object]>} owners each name, with a function that finds the object
 * @param {function(): object} exported gives the module's exports, once it has loaded
 * @param {string[]} namespaces the names of objects that hold classes, which are listed as functions are
 * @returns {function(): string} gives JSON for `Exported` in ponyfill/mod.rs
 */
function listExports(owners, exported, namespaces) {
  const { stringify } = JSON, { getOwnPropertyDescriptor: describe, getOwnPropertyNames: namesOf, keys } = Object;
  const sourceOf = Function.prototype.call.bind(Function.prototype.toString), natives = new Map();
  // A library's namespaces are seldom deeper than `exports.default.Array.from`.
  const DEEPEST = 3, MOST = 2000;

  for (const [owner, find] of owners) {
    for (const key of namesOf(find())) {
      const { value } = describe(find(), key), name = owner === "globalThis" ? key : `${owner}.${key}`;
      if (typeof value === "function") natives.set(value, [...natives.get(value) ?? [], name]);
    }
  }

  function read(holder, key) {
    try { return holder[key]; } catch (error) { return undefined; }
  }

  function summary(value, path) {
    const name = read(value, "name");
    return { path, keys: [], name: typeof name === "string" ? name : "", uses_this: typeof value === "function" && /\bthis\b/.test(sourceOf(value)),
      natives: natives.get(value) ?? [], members: namesOf(Object(value.prototype)), statics: namesOf(value) };
  }

  return () => {
    const found = new Map(), queue = [[exported(), []]], seen = new Set([globalThis]);
    for (const [value, path] of queue) {
      const isNamespace = Object(value) === value && namespaces.includes(path[path.length - 1]);
      if ((typeof value === "function" || isNamespace) && !found.has(value)) found.set(value, summary(value, path));
      if (path.length) found.get(value)?.keys.push(path[path.length - 1]);
      if (Object(value) !== value || seen.has(value) || natives.has(value) || path.length >= DEEPEST || queue.length > MOST) continue;
      seen.add(value);
      // A namespace that stands for `JSON` or `Reflect` may hide its members as they do.
      for (const key of typeof value === "function" ? keys(value) : namesOf(value)) queue.push([read(value, key), [...path, key]]);
    }
    return stringify([...found.values()]);
  };
}
