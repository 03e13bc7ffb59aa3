//! The `features` of a test: the flags in Test262's `features.txt` for what it tests and what it uses.

use polyjury_case::{Builtin, catalogue};

/// A flag, and patterns for the built-ins that it covers.
const TESTED: &[(&str, &str)] = &[
    ("AggregateError", "AggregateError"),
    ("Array.fromAsync", "Array.fromAsync"),
    ("Array.prototype.at", "Array.prototype.at"),
    ("Array.prototype.flat", "Array.prototype.flat"),
    ("Array.prototype.flatMap", "Array.prototype.flatMap"),
    ("Array.prototype.includes", "Array.prototype.includes"),
    ("array-find-from-last", "*.findLast*"),
    ("array-grouping", "*.groupBy"),
    ("arraybuffer-transfer", "ArrayBuffer.prototype.transfer* ArrayBuffer.prototype.detached"),
    ("change-array-by-copy", "*.toReversed *.toSorted *.toSpliced *.with"),
    ("Error.isError", "Error.isError"),
    ("Float16Array", "Math.f16round *Float16"),
    ("iterator-helpers", "Iterator Iterator.from Iterator.prototype.*"),
    ("iterator-sequencing", "Iterator.concat"),
    ("json-parse-with-source", "JSON.rawJSON JSON.isRawJSON"),
    ("Math.sumPrecise", "Math.sumPrecise"),
    ("Object.fromEntries", "Object.fromEntries"),
    ("Object.hasOwn", "Object.hasOwn"),
    ("Object.is", "Object.is"),
    ("Promise.allSettled", "Promise.allSettled"),
    ("Promise.any", "Promise.any"),
    ("Promise.prototype.finally", "Promise.prototype.finally"),
    ("promise-try", "Promise.try"),
    ("promise-with-resolvers", "Promise.withResolvers"),
    ("RegExp.escape", "RegExp.escape"),
    ("resizable-arraybuffer", "ArrayBuffer.prototype.resiz* ArrayBuffer.prototype.maxByteLength"),
    ("set-methods", "Set.prototype.*ifference Set.prototype.intersection Set.prototype.union Set.prototype.is*"),
    ("String.fromCodePoint", "String.fromCodePoint"),
    ("String.prototype.at", "String.prototype.at"),
    ("String.prototype.endsWith", "String.prototype.endsWith"),
    ("String.prototype.includes", "String.prototype.includes"),
    ("String.prototype.isWellFormed", "String.prototype.isWellFormed"),
    ("String.prototype.matchAll", "String.prototype.matchAll"),
    ("String.prototype.replaceAll", "String.prototype.replaceAll"),
    ("String.prototype.toWellFormed", "String.prototype.toWellFormed"),
    ("string-trimming", "*.trimStart *.trimEnd"),
    ("TypedArray", "%TypedArray%*"),
    ("TypedArray.prototype.at", "%TypedArray%.prototype.at"),
    ("uint8array-base64", "Uint8Array.*"),
    ("upsert", "*.getOrInsert*"),
    ("__getter__", "*Getter__"),
    ("__proto__", "*.__proto__"),
    ("__setter__", "*Setter__"),
];

/// A flag, and the pieces of source text that need it.
const USED: &[(&str, &[&str])] = &[
    ("ArrayBuffer", &["ArrayBuffer", ".buffer"]),
    ("cross-realm", &["$262.createRealm"]),
    ("arraybuffer-transfer", &[".transfer("]),
    ("arrow-function", &["() =>"]),
    ("async-functions", &["async function"]),
    ("BigInt", &["BigInt", "BigUint"]),
    ("class", &["class extends"]),
    ("DataView", &["DataView"]),
    ("Float16Array", &["Float16Array"]),
    ("iterator-helpers", &[".drop(", ".take(", ".toArray("]),
    ("json-parse-with-source", &["JSON.rawJSON"]),
    ("Map", &["new Map("]),
    ("Promise", &["Promise."]),
    ("Proxy", &["Proxy"]),
    ("Reflect", &["Reflect"]),
    ("Reflect.construct", &["Reflect.construct", "isConstructor("]),
    ("resizable-arraybuffer", &["maxByteLength", ".resize("]),
    ("Set", &["new Set("]),
    ("SharedArrayBuffer", &["SharedArrayBuffer"]),
    ("Symbol", &["Symbol(", "Symbol.for"]),
    ("Symbol.asyncIterator", &["Symbol.asyncIterator"]),
    ("Symbol.hasInstance", &["Symbol.hasInstance"]),
    ("Symbol.isConcatSpreadable", &["Symbol.isConcatSpreadable"]),
    ("Symbol.iterator", &["Symbol.iterator"]),
    ("Symbol.match", &["Symbol.match]", "Symbol.match,"]),
    ("Symbol.matchAll", &["Symbol.matchAll"]),
    ("Symbol.replace", &["Symbol.replace"]),
    ("Symbol.search", &["Symbol.search"]),
    ("Symbol.species", &["Symbol.species"]),
    ("Symbol.split", &["Symbol.split"]),
    ("Symbol.toPrimitive", &["Symbol.toPrimitive"]),
    ("Symbol.toStringTag", &["Symbol.toStringTag"]),
    ("TypedArray", &["8Array", "16Array", "32Array", "64Array", "ClampedArray"]),
    ("WeakMap", &["WeakMap"]),
    ("WeakSet", &["WeakSet"]),
];

fn has_bigint_literal(source: &str) -> bool {
    let mut tokens = source.split(|c: char| !c.is_ascii_alphanumeric());
    tokens.any(|token| {
        token
            .strip_suffix('n')
            .is_some_and(|digits| !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()))
    })
}

pub fn of(builtin: &Builtin, source: &str) -> Vec<&'static str> {
    let tested = TESTED
        .iter()
        .filter(|(_, patterns)| patterns.split(' ').any(|pattern| catalogue::matches(pattern, &builtin.name)));
    let used = USED.iter().filter(|(_, pieces)| pieces.iter().any(|piece| source.contains(piece)));
    let mut flags: Vec<&str> = tested.map(|&(flag, _)| flag).chain(used.map(|&(flag, _)| flag)).collect();
    flags.extend(builtin.standard.feature);
    flags.extend(has_bigint_literal(source).then_some("BigInt"));
    flags.sort_unstable();
    flags.dedup();
    flags
}
