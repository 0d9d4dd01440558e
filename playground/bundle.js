// Puts the site together in `dist`, once `build` has made the WebAssembly.

import { copyFileSync, rmSync } from "node:fs";
import { build } from "esbuild";
import { asExample, programsIn } from "./programs.js";

const options = { bundle: true, minify: true, target: "es2022" };
rmSync("dist", { recursive: true, force: true });

// The worker's script is a string in the page's, so that a new worker needs no network.
const worker = await build({ ...options, entryPoints: ["web/worker.ts"], write: false });
const [tour, thesis] = ["tour", "thesis"].map((folder) => programsIn(`programs/${folder}`).map(asExample));
const define = { WORKER_SCRIPT: JSON.stringify(worker.outputFiles[0].text), TOUR: JSON.stringify(tour), THESIS: JSON.stringify(thesis) };
await build({ ...options, define, format: "esm", entryPoints: ["web/main.ts", "web/page.css"], outdir: "dist" });

copyFileSync("web/index.html", "dist/index.html");
copyFileSync("generated/kvm_bg.wasm", "dist/kvm.wasm");
