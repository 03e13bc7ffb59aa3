// Some modules install nothing until a function that they export is called. It is known by its name.

/* exported callInstaller */

/** @param {object} exported */
function callInstaller(exported) {
  var INSTALLS = /^(shim|polyfill|install|implement|patch|(apply|install)(Polyfill|Shim)s?)$/;
  var holders = [exported, Object(exported["default"])];
  for (var i = 0; i < holders.length; i++) {
    var holder = holders[i], keys = Object.keys(holder);
    // By the es-shims convention, `shim` is not enumerable.
    if (typeof holder.shim === "function") return holder.shim();
    try {
      if (typeof holder === "function" && !holder.length && INSTALLS.test(holder.name)) return holder();
      for (var j = 0; j < keys.length; j++) if (INSTALLS.test(keys[j]) && typeof holder[keys[j]] === "function") return holder[keys[j]]();
    } catch (error) { /* it was something else, such as the polyfill itself */ }
  }
  return undefined;
}
