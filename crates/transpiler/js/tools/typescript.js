/* exported prepare */

/** @param {{ load: function, target: string, withOptions: function }} settings */
async function prepare({ load, target, withOptions }) {
  const typescript = await load(""), major = parseInt(typescript.version), isNative = major >= 7;
  if (isNative && target === "es5") throw new Error("TypeScript 7 has no ES5 target");
  if (typescript.version.startsWith("7.0.")) throw new Error("TypeScript 7.0 has no API that transpiles");
  const compiler = isNative ? new (await load("sync")).API({}) : typescript;
  // The native compiler takes only the numbers of its enumerations: 2 is ES2015, and 99 is ESNext.
  const compilerOptions = withOptions({
    target: isNative ? Number(target.slice(2)) - 2013 : target, module: 99, allowJs: true, useDefineForClassFields: true,
    ...(target === "es5" && { downlevelIteration: true }), ...(major === 6 && { ignoreDeprecations: "6.0" }),
  });
  return (source) => {
    const { outputText, diagnostics } = compiler.transpileModule(source, { compilerOptions, fileName: "input.js", reportDiagnostics: true });
    const error = diagnostics?.find((diagnostic) => diagnostic.category === 1);
    if (error) throw new Error(`TS${error.code}: ${error.text ?? typescript.flattenDiagnosticMessageText(error.messageText, "\n")}`);
    return outputText;
  };
}
