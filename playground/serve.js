// Serves `dist` to this machine only. Any static host does as well.

import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { fileURLToPath } from "node:url";

const TYPES = new Map([
  ["index.html", "text/html"],
  ["main.js", "text/javascript"],
  ["page.css", "text/css"],
  ["kvm.wasm", "application/wasm"],
]);

/**
 * @param {number} port
 * @param {string} folder where the site is to be found, such as `/`
 * @returns {Promise<import("node:http").Server>}
 */
export function serve(port, folder) {
  const server = createServer(async ({ url = "" }, response) => {
    const name = url.startsWith(folder) ? url.slice(folder.length).split("?")[0] || "index.html" : "";
    const type = TYPES.get(name);
    const content = type && (await readFile(new URL(`dist/${name}`, import.meta.url)).catch(() => undefined));
    response.writeHead(content ? 200 : 404, { "content-type": content ? type : "text/plain" }).end(content ?? "not found");
  });
  return new Promise((resolve) => server.listen(port, "127.0.0.1", () => resolve(server)));
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const port = Number(process.argv[2] ?? 8000);
  await serve(port, "/");
  console.log(`The playground is at http://localhost:${port}/`);
}
