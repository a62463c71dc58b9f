// Checks that imports point one way (apps → client → protocol → core), and that the portable parts stay portable.
import { readdirSync, readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { posix, sep } from 'node:path';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const manifest = JSON.parse(readFileSync('package.json', 'utf8'));
const shipped = new Set(Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies }));

const PACKAGES = ['packages/core', 'packages/tables', 'packages/protocol', 'packages/client'];
const MAY_IMPORT = {
  'packages/core': [],
  'packages/tables': ['packages/core'],
  'packages/protocol': ['packages/core'],
  'packages/client': ['packages/core', 'packages/protocol'],
  'apps/edge': PACKAGES,
  'apps/trainer': PACKAGES,
  'apps/console': PACKAGES,
  'apps/cli': [...PACKAGES, 'apps/edge', 'apps/trainer'],
};

const partOf = (path) => path.split('/').slice(0, 2).join('/');
const packageOf = (specifier) =>
  specifier
    .split('/')
    .slice(0, specifier.startsWith('@') ? 2 : 1)
    .join('/');

function importsOf(file) {
  const pattern = /^(?:import|export)( type)?\s(?:[^;'"]*?\sfrom\s)?'([^']+)';|(typeof )?\bimport\('([^']+)'\)/gm;
  return [...readFileSync(file, 'utf8').matchAll(pattern)].map(([, type, fixed, typeOf, dynamic]) => {
    const specifier = fixed ?? dynamic;
    const path = specifier.startsWith('.') ? posix.join(posix.dirname(file), specifier) : undefined;
    return { specifier, path, typeOnly: Boolean(type ?? typeOf) };
  });
}

const files = ['packages', 'apps']
  .flatMap((folder) => readdirSync(folder, { recursive: true }).map((name) => `${folder}/${name.replaceAll(sep, '/')}`))
  .filter((file) => /\.tsx?$/.test(file) && !/\.(test|case)\.tsx?$|\/assembly\//.test(file));
const problems = [];

for (const file of files) {
  const part = partOf(file);
  for (const { specifier, path, typeOnly } of importsOf(file)) {
    const refuse = (reason) => problems.push(`${file} imports ${specifier}: ${reason}`);
    if (path?.includes('node_modules/')) refuse('import a package by its name.');
    else if (path) {
      if (partOf(path) !== part && !MAY_IMPORT[part].includes(partOf(path)))
        refuse(`${part} may not use ${partOf(path)}.`);
    } else if (isBuiltin(specifier)) {
      if (part === 'packages/core' || part === 'apps/console') refuse(`${part} also runs outside Node.`);
    } else if (!typeOnly && part !== 'apps/console' && !specifier.startsWith('cloudflare:')) {
      if (!shipped.has(packageOf(specifier))) refuse('it is not a dependency of the published package.');
    }
  }
}

const reached = new Set(['packages/client/index.ts']);
for (const file of reached) {
  for (const { specifier, path, typeOnly } of importsOf(file)) {
    if (typeOnly) continue;
    if (isBuiltin(specifier) || ['ioredis', 'bullmq'].includes(specifier) || path?.includes('/kernels/')) {
      problems.push(`${file} imports ${specifier}: satsom/client must need nothing but fetch.`);
    } else if (path) reached.add(path);
  }
}

for (const problem of problems) console.error(problem);
console.log(`Checked the imports of ${files.length} files: ${problems.length} problems.`);
process.exitCode = problems.length > 0 ? 1 : 0;
