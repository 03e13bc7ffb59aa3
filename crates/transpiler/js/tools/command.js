/* exported prepare */

/** Runs a user's program once for each script. @param {{ root: string, target: string, withOptions: function }} settings */
async function prepare({ root, target, withOptions }) {
  const [program, ...words] = withOptions({}).command.map((word) => word.replaceAll("{target}", target));
  return (input) => {
    const { status, signal, error, stdout, stderr } =
      require("node:child_process").spawnSync(program, words, { input, cwd: root, encoding: "utf8", maxBuffer: 1 << 22 });
    if (status !== 0) throw error ?? new Error(stderr.trim() || `it ended with ${signal ?? `exit status ${status}`}`);
    return stdout;
  };
}
