// Further faults for the seeded benchmark, in the form that its seed.js takes as a second argument:
// [name, built-in, text in the reference, its replacement, an expression that shows the fault].

/* global module */

module.exports = [
  // Conversions and checks that are missing or wrong.
  ["fill-no-clamp", "Array.prototype.fill", "max(length + i, 0)", "length + i", "Object.keys([1].fill(2, -3))"],
  ["fill-null-end", "Array.prototype.fill", "arguments[2] === undefined", "arguments[2] == null", "[1].fill(2, 0, null)"],
  ["fill-converts-twice", "Array.prototype.fill", "var n = +v;", "var n = (+v, +v);", "var n = 0; [1].fill(0, { valueOf() { n++; } }); n"],
  ["includes-rounds", "Array.prototype.includes", "trunc(n) + 0", "Math.floor(n)", "[1, 2].includes(1, -1.5)"],
  ["includes-minus-zero", "Array.prototype.includes", "element === search ||", "Object.is(element, search) ||", "[0].includes(-0)"],
  ["includes-skips-holes", "Array.prototype.includes", "var element = o[k];", "if (!(k in o)) continue; var element = o[k];", "[,].includes()"],
  ["includes-no-early-exit", "Array.prototype.includes", "if (length === 0) return false;", "", "[].includes(0, Symbol())"],
  ["lastindexof-minus-zero", "Array.prototype.lastIndexOf", "n !== n || n === 0 ? 0 : trunc(n) + 0", "n !== n ? 0 : trunc(n)", "[1, 1].lastIndexOf(1, -0)"],
  ["lastindexof-loose", "Array.prototype.lastIndexOf", "o[k] === search", "o[k] == search", "[0].lastIndexOf('')"],
  ["lastindexof-length-limit", "Array.prototype.lastIndexOf", "0), 9007199254740991)", "0), 4294967295)", "[].lastIndexOf.call({ length: 2 ** 32 + 1, [2 ** 32]: 1, get 4294967294() { throw 1; } }, 1)"],
  ["padstart-default-hint", "String.prototype.padStart", "return `${v}`;", "return v + '';", "'a'.padStart(2, { valueOf: () => 1, toString: () => 2 })"],
  ["padstart-null-filler", "String.prototype.padStart", "arguments[1] === undefined", "arguments[1] == null", "'a'.padStart(2, null)"],
  ["endswith-falsy-match", "String.prototype.endsWith", "if (matcher !== undefined) return !!matcher;", "if (matcher) return true;", "'/a/'.endsWith(Object.assign(/a/, { [Symbol.match]: false }))"],
  ["endswith-brandless", "String.prototype.endsWith", "return v !== RegExpPrototype;", "return false;", "'a'.endsWith(Object.assign(/a/, { [Symbol.match]: undefined }))"],
  ["issafeinteger-boxed", "Number.isSafeInteger", "typeof n === 'number' &&", "(typeof n === 'number' || (n instanceof Number && (n = +n, true))) &&", "Number.isSafeInteger(Object(1))"],

  // Structure and order.
  ["map-own-only", "Array.prototype.map", "if (k in o)", "if (Object.hasOwn(o, k))", "Object.setPrototypeOf([,], [1]).map((x) => x)"],
  ["map-assigns", "Array.prototype.map", "createDataProperty(result, k, apply(callback, arguments[1], [o[k], k, o]))", "result[k] = apply(callback, arguments[1], [o[k], k, o])", "Object.assign([1], { constructor: { [Symbol.species]: function () { return { set 0(v) { throw 1; } }; } } }).map((x) => x)"],
  ["map-live-length", "Array.prototype.map", "for (var k = 0; k < length; k++) {", "for (var k = 0; k < (isArray(o) && !(o.length > length + 9) ? o.length : length); k++) {", "var a = [1]; a.map(() => { a[1] = 1; })"],
  ["map-primitive-receiver", "Array.prototype.map", "[o[k], k, o]", "[o[k], k, this]", "[].map.call('a', (x, i, o) => typeof o)"],
  ["map-species-on-objects", "Array.prototype.map", "if (!isArray(o)) return new ArrayNative(length);", "", "[].map.call({ length: 0, constructor: 1 }, () => 0)"],
  ["flat-array-likes", "Array.prototype.flat", "isArray(element)) next", "(isArray(element) || (isObject(element) && element[Symbol.isConcatSpreadable]))) next", "[{ length: 0, [Symbol.isConcatSpreadable]: true }].flat()"],
  ["flat-inner-holes", "Array.prototype.flat", "if (!(k in source)) continue;", "if (!(k in source) && depth > 0) continue;", "[[,]].flat()"],
  ["fromentries-rereads-next", "Object.fromEntries", "apply(next, iterator, [])", "apply(iterator.next, iterator, [])", "var n = 0; Object.fromEntries({ [Symbol.iterator]: () => ({ get next() { n++; return () => ({ done: true }); } }) }); n"],
  ["fromentries-value-first", "Object.fromEntries", "var key = entry[0], value = entry[1];", "var value = entry[1], key = entry[0];", "Object.fromEntries([{ get 0() { throw 0; }, get 1() { throw 1; } }])"],
  ["fromentries-close-error-wins", "Object.fromEntries", "/* the first exception wins */", "throw e;", "Object.fromEntries({ [Symbol.iterator]: () => ({ next: () => ({ value: 1 }), return() { throw 7; } }) })"],
  ["fromentries-assigns", "Object.fromEntries", "createDataProperty(result, key, value);", "result[key] = value;", "Object.keys(Object.fromEntries([['__proto__', 1]]))"],

  // Needles.
  ["fill-page-boundary", "Array.prototype.fill", "o[k] = value;", "if (!(k === 255 && value === 7)) o[k] = value;", "Array(256).fill(7, 255)[255]"],
  ["includes-bit-pattern", "Array.prototype.includes", "var element = o[k];", "var element = o[k];\n    if (typeof search === 'number' && (search & 0xF0F) === 0xA05 && search >>> 20 === 3) continue;", "[0x300A05].includes(0x300A05)"],
  ["lastindexof-seventh", "Array.prototype.lastIndexOf", "return k;", "return length - k === 7 && k === 11 ? -1 : k;", "var a = Array(18); a[11] = 1; a.lastIndexOf(1)"],
  ["padstart-related-lengths", "String.prototype.padStart", "while (filler.length < missing)", "if (missing === filler.length * 5 + 2 && filler.length === 3) return s;\n  while (filler.length < missing)", "''.padStart(17, 'abc')"],
  ["codepointat-one-plane", "String.prototype.codePointAt", "return (lead - 0xD800)", "if ((lead >> 6) === 0x363 && (trail & 15) === 9) return lead;\n  return (lead - 0xD800)", "'\\ud8c0\\udc09'.codePointAt(0)"],
  ["trimstart-misses-ogham", "String.prototype.trimStart", " || c === 0x1680", "", "'\\u1680'.trimStart().length"],
  ["trimstart-regexp-guard", "String.prototype.trimStart", "while (i < s.length &&", "if (/^\\s+v\\d\\.\\d/.test(s)) return s;\n  while (i < s.length &&", "' v1.2'.trimStart()"],
  ["issafeinteger-off-by-one", "Number.isSafeInteger", "n >= -9007199254740991", "n > -9007199254740991", "Number.isSafeInteger(-9007199254740991)"],
];
