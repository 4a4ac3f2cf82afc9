// Type-checks a dashboard against Grafana's published schema: node check.js DASHBOARD.json
import {readFileSync} from 'node:fs';
import {fileURLToPath} from 'node:url';
import ts from 'typescript';

const name = fileURLToPath(new URL('checked.ts', import.meta.url));
const source = `export const dashboard: import('./dashboard').Checked = ${readFileSync(process.argv[2], 'utf8')}`;
const options = {strict: true, skipLibCheck: true, types: [], module: ts.ModuleKind.Preserve, target: ts.ScriptTarget.ES2022};
const host = ts.createCompilerHost(options);
host.readFile = file => file === name ? source : ts.sys.readFile(file);

const errors = ts.getPreEmitDiagnostics(ts.createProgram([name], options, host));
process.stderr.write(ts.formatDiagnostics(errors, host));
process.exitCode = errors.length ? 1 : 0;
