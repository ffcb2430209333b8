// npm runs this after every install. It compiles where the compiler is installed (a clone, or an install from git),
// and does nothing under `npm ci --omit=dev`, where dist/ is already built.
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';

const compiler = 'node_modules/typescript/bin/tsc';
// npx runs it too, before each command in a clone.
const isBuilt = process.env.npm_command === 'exec' && existsSync('dist');
if (existsSync(compiler) && !isBuilt) execFileSync(process.execPath, [compiler], { stdio: 'inherit' });
