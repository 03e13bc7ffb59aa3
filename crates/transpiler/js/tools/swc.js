/* exported prepare */

/** @param {{ load: function, target: string, withOptions: function }} settings */
async function prepare({ load, target, withOptions }) {
  const swc = await load("");
  const compiler = (flags) => {
    const jsc = { target, keepClassNames: true, parser: { syntax: "ecmascript", ...flags } };
    const options = withOptions({ swcrc: false, configFile: false, isModule: false, jsc });
    return (source) => swc.transformSync(source, options).code;
  };
  const parsesUsing = (compile) => {
    try { return !!compile("{ using a = null; }"); } catch { return false; }
  };
  // The parser's flag for `using` has had two names, and old versions refuse a name that they do not know.
  return [{ explicitResourceManagement: true }, { usingDecl: true }].map(compiler).find(parsesUsing) ?? compiler({});
}
