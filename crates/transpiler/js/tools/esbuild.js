/* exported prepare */

/** @param {{ load: function, target: string, withOptions: function }} settings */
async function prepare({ load, target, withOptions }) {
  const esbuild = await load("");
  // esbuild refuses `keepNames` for ES5, where a function's name cannot be set.
  const options = withOptions({ target, keepNames: target !== "es5", logLevel: "silent" });
  const complaint = (error) => Promise.reject(error.errors?.[0]?.text ?? error);
  return async (source) => (await esbuild.transform(source, options).catch(complaint)).code;
}
