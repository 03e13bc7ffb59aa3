// Evaluates to a function that gives a regular expression's source and flags. It uses only natives that it took
// before the polyfill loaded, so it runs no instrumented code and the polyfill cannot notice it.

// eslint-disable-next-line no-unused-expressions
(() => {
  const { call } = Function.prototype;
  const getter = (name) => call.bind(Object.getOwnPropertyDescriptor(RegExp.prototype, name).get);
  const source = getter("source");
  const flags = ["global", "ignoreCase", "multiline", "dotAll", "unicode", "unicodeSets", "sticky"].map(getter);
  return (regexp) => {
    let letters = "";
    for (let i = 0; i < flags.length; i++) if (flags[i](regexp)) letters += "gimsuvy"[i];
    return [source(regexp), letters];
  };
})();
