// Chooses what an outcome shows of an object that is too large to describe in full.

/* exported outlineOf */

/**
 * Code that works in chunks goes wrong where one ends, which is mostly at a power of two, and what it drops or repeats
 * moves all that follows. So the sample has both ends, and each side of each power of two.
 *
 * @param {object} natives from intrinsics.js
 * @param {number} most the size up to which an object is described in full
 * @returns {Array<string | number> | undefined} the keys to show, unless the object is small
 */
function outlineOf(object, className, natives, most) {
  "use strict";
  var isList = className === "Array" || className === "TypedArray" || className === "String";
  var sizeKey = isList ? "length" : className === "Map" || className === "Set" ? "size" : "byteLength";
  var names = className === "Object" ? natives.enumerableKeys(object) : undefined;
  var hasSize = isList || sizeKey === "size" || className === "ArrayBuffer" || className === "DataView";
  var size = names ? names.length : hasSize ? object[sizeKey] : 0, keys = names ? [] : [sizeKey];
  if (!(size > most)) return undefined;
  if (!isList && !names) return keys;

  function add(position) {
    keys[keys.length] = names ? names[position] : position;
  }
  add(0);
  for (var power = 4; power < size - 2; power *= 2) {
    add(power - 1);
    add(power);
    add(power + 1);
  }
  add(size - 1);
  return keys;
}
