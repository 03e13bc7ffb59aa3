// Notes the functions that standard objects hold, so that those a polyfill adds or replaces can be named afterwards.

/* exported watch */

/**
 * @param {Array<[string, function(): object]>} owners each name, with a function that finds the object
 * @param {function(): void} prepare runs after the natives are noted, and may remove one
 * @returns {function(): string} gives the names of what has changed, separated by spaces
 */
function watch(owners, prepare) {
  const { getOwnPropertyDescriptor: describe, ownKeys } = Reflect;
  const held = (object, key) => {
    const descriptor = describe(object, key);
    return descriptor && (descriptor.get ?? descriptor.value);
  };
  const lists = owners.map(([name, find]) => {
    const object = find(), before = Object.create(null), symbols = Object.create(null);
    for (const key of ownKeys(object)) before[key] = held(object, key);
    for (const key of ownKeys(Symbol)) if (typeof Symbol[key] === "symbol") symbols[Symbol[key]] = `[Symbol.${key}]`;
    return { prefix: name === "globalThis" ? "" : name, object, find, before, symbols };
  });
  prepare();
  return () => {
    let names = "";
    for (let i = 0; i < lists.length; i++) {
      const { prefix, find, before, symbols } = lists[i];
      // A namespace may have been removed and made anew, and a class may be new to this engine.
      const isNew = prefix === "JSON" || prefix === "Reflect" || !ownKeys(lists[i].object).length;
      const object = isNew ? find() : lists[i].object, keys = ownKeys(object);
      for (let j = 0; j < keys.length; j++) {
        const key = keys[j], value = held(object, key);
        const suffix = typeof key === "symbol" ? symbols[key] : (prefix && ".") + key;
        if (typeof value === "function" && value !== before[key] && suffix && !describe(value, "polyjuryIsStandIn")) names += ` ${prefix}${suffix}`;
      }
    }
    return names;
  };
}
