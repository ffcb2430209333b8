// npm runs this after every install. It compiles where the compiler is installed (a clone, or an install from git),
// and does nothing under `npm ci --omit=dev`, where dist/ is already built.
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';

const compiler = 'node_modules/typescript/bin/tsc';
if (existsSync(compiler)) execFileSync(process.execPath, [compiler], { stdio: 'inherit' });
