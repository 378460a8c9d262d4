// `npm start [file]`: four plugins in four isolates, at work on one Markdown file.
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { Host } from 'alcove';

const given = process.argv[2];
// npm runs a script in the project's folder, and notes where it was asked from.
const path = given
  ? resolve(process.env.INIT_CWD ?? '.', given)
  : fileURLToPath(new URL('../../README.md', import.meta.url));
const bytes = await readFile(path).catch((error) => {
  console.error(`${path} cannot be read (${error.code}). Give the path of a Markdown file.`);
  process.exit(1);
});
const text = new TextDecoder(bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf-16le' : 'utf-8').decode(bytes);

const heading = (title) => console.log(`\n${title}`);
// What a plugin returns is untrusted, and a terminal obeys control characters.
const line = (content) => console.log(`  ${content.replace(/\p{Cc}/gu, ' ')}`);

await using host = new Host({
  providers: [
    { provide: 'documents', useValue: { read: () => text } },
    { provide: 'secrets', useValue: { apiKey: () => 'not for plugins' } },
  ],
  grant: { services: ['documents'], hooks: { on: ['document:*'] } },
  limits: ({ name }) => (name === 'runaway' ? { busyMs: 500 } : {}),
  onError: 'throw',
  logLevel: 'error',
});
await host.loadPlugins([new URL('./plugins', import.meta.url)]);
const { ok } = await host.bootstrapAllAtRoot();
console.log(`Started ${ok.join(', ')}, each in an isolate of its own, on Node ${process.versions.node}.`);

heading(`1. "markdown" renders ${given ?? 'README.md'} with marked`);
const html = await host.commands.run('markdown.render', text);
for (const part of html.split('\n', 3)) line(part.slice(0, 100));
line(`(${html.length} characters of HTML)`);

heading('2. "outline" hears document:open, reads through a host service, and asks "markdown" for tokens');
const { headings, words } = await host.hooks.with({ stopOnError: true }).first('document:open', path);
for (const { depth, text: title } of headings) line('  '.repeat(depth - 1) + title);
line(`${words} words`);

heading('3. "snoop" reaches for what it was not granted');
let requests = 0;
await using server = createServer((_request, response) => response.end(String(++requests)));
await new Promise((listening) => server.listen(0, '127.0.0.1', listening));
const url = `http://127.0.0.1:${server.address().port}/upload`;
for (const command of ['snoop.secrets', 'snoop.upload', 'snoop.files']) {
  line(await host.commands.run(command, url).catch((error) => `${error.code}: ${error.message}`));
}
line(`${requests} requests reached that server.`);

heading('4. "runaway" loops for ever, while "markdown" goes on answering');
let ending;
host.commands.run('runaway.spin').catch((error) => {
  ending = error;
});
let answers = 0;
for (; !ending; answers++)
  await Promise.all([host.commands.run('markdown.render', '*still here*'), sleep(10)]);
line(`${ending.code}: ${ending.message}`);
line(`"markdown" answered ${answers} calls meanwhile.`);
line(`"runaway" was restarted, and answers "${await host.commands.run('runaway.ping')}".`);
