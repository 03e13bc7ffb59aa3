// Keeps one tool running. The first line says how to start it, and each further one is a script as a JSON string.
// Each gets a reply: `{ "Ok": text }` or `{ "Err": message }`.

/* global start */

(async function () {
  let compile;

  /** Gives the first of the targets that the tool accepts. @param {{ root: string, targets: string[], options: object }} request */
  async function begin({ root, targets, options }) {
    try {
      compile = await start(root, targets[0], options);
      return targets[0];
    } catch (error) {
      if (targets.length === 1) throw error;
      return begin({ root, targets: targets.slice(1), options });
    }
  }

  for await (const line of require("node:readline").createInterface({ input: process.stdin })) {
    let reply;
    try {
      reply = { Ok: (await (compile ?? begin)(JSON.parse(line))).toWellFormed() };
    } catch (error) {
      reply = { Err: String(error?.message ?? error).toWellFormed() };
    }
    process.stdout.write(`\n@@${JSON.stringify(reply)}\n`);
  }
  process.exit();
})();
