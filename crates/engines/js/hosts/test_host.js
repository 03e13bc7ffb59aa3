// Makes the global `$262`, as far as cases and reproducers use it. Every call of `createRealm` gives the same realm,
// since making one takes as long as many cases.

/**
 * @param {function(): object} newGlobal
 * @param {function(): number} [unhandledRejections] counts those of the request that is being answered
 */
// oxlint-disable-next-line no-unused-expressions -- the host evaluates this file and calls its value
(function (newGlobal, unhandledRejections) {
  "use strict";
  var realm;
  return {
    createRealm: function () { return realm || (realm = { global: newGlobal() }); },
    unhandledRejections: unhandledRejections
  };
})
