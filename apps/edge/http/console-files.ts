/** Gives the console's file at a path such as `/index.html`, or nothing. */
export type Assets = (path: string) => Promise<Response | undefined>;

const TYPES: Record<string, string> = {
  html: 'text/html; charset=utf-8',
  js: 'text/javascript; charset=utf-8',
  css: 'text/css; charset=utf-8',
  svg: 'image/svg+xml',
  png: 'image/png',
  ico: 'image/x-icon',
  wasm: 'application/wasm',
  woff2: 'font/woff2',
};

/** No dot starts a segment and nothing is escaped, so a path cannot leave the folder. */
const FILE = /^(?:\/\w[\w.-]*)+\.([a-z\d]+)$/;

const HEADERS = {
  'content-security-policy': [
    "default-src 'none'",
    "script-src 'self' 'wasm-unsafe-eval'",
    "style-src 'self'",
    "img-src 'self' data: blob:",
    "font-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
  ].join('; '),
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'no-referrer',
  'cross-origin-opener-policy': 'same-origin',
  'cache-control': 'no-cache',
};

export async function consoleFile(assets: Assets | undefined, path: string): Promise<Response | undefined> {
  const file = path === '/' ? '/index.html' : path;
  const ending = (file.length <= 200 && FILE.exec(file)?.[1]) || '';
  const found = Object.hasOwn(TYPES, ending) ? await assets?.(file) : undefined;
  if (found?.ok) return new Response(found.body, { headers: { ...HEADERS, 'content-type': TYPES[ending] } });
  if (path !== '/') return undefined;
  const text = 'This is a satsom service, without its console. /openapi.json describes the API.\n';
  return new Response(text, { headers: { ...HEADERS, 'content-type': 'text/plain; charset=utf-8' } });
}
