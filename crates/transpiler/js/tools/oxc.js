/* exported prepare */

/** @param {{ load: function, target: string, withOptions: function }} settings */
async function prepare({ load, target, withOptions }) {
  const oxc = await load(""), options = withOptions({ target, sourceType: "script" });
  return (source) => {
    const { code, errors } = (oxc.transformSync ?? oxc.transform)("input.js", source, options);
    const error = errors.find((one) => one.severity === "Error");
    if (error) throw new Error(error.message);
    return code;
  };
}
