/* exported prepare */

/** The transforms that lower what each edition added. preset-env knows browsers, and no editions. */
const TRANSFORMS = {
  2015: `arrow-functions block-scoped-functions block-scoping classes computed-properties destructuring duplicate-keys for-of
    function-name literals new-target object-super parameters regenerator shorthand-properties spread sticky-regex
    template-literals typeof-symbol unicode-escapes unicode-regex`,
  2016: "exponentiation-operator",
  2017: "async-to-generator",
  2018: "async-generator-functions dotall-regex named-capturing-groups-regex object-rest-spread unicode-property-regex",
  2019: "json-strings optional-catch-binding",
  2020: "nullish-coalescing-operator optional-chaining",
  2021: "logical-assignment-operators numeric-separator",
  2022: "class-properties class-static-block private-methods private-property-in-object",
  2024: "unicode-sets-regex",
  2025: "duplicate-named-capturing-groups-regex regexp-modifiers",
  2026: "explicit-resource-management",
};

/** @param {{ load: function, target: string, withOptions: function }} settings */
async function prepare({ load, target, withOptions }) {
  const babel = await load(""), known = babel.availablePlugins, isSeventh = parseInt(babel.version) < 8;
  const newer = Object.keys(TRANSFORMS).filter((year) => year > Number(target.slice(2)));
  const wanted = newer.flatMap((year) => TRANSFORMS[year].split(/\s+/))
    .flatMap((name) => [`transform-${name}`, `proposal-${name}`].find((full) => known[full]) ?? []);
  // preset-env 7 leaves `using` to a plugin of its own.
  const plugins = wanted.filter((name) => isSeventh && name.endsWith("resource-management"));
  const include = wanted.filter((name) => !plugins.includes(name));
  const faithful = isSeventh ? { spec: true, bugfixes: true, shippedProposals: true } : {};
  // `tdz: true` is left out. It adds some missing errors, and makes many valid programs throw.
  const options = withOptions({
    sourceType: "script", highlightCode: false, compact: false, plugins, assumptions: isSeventh ? undefined : { noNewArrows: false },
    presets: [["env", { targets: { chrome: "999" }, modules: false, include, ...faithful }]],
  });
  return (source) => babel.transform(source, options).code;
}
