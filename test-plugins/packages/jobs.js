// A small job for each package. `base` is a server that answers as `packages/builtins/test/packages.test.js` says.
import { generateKeyPairSync } from 'node:crypto';
import { tmpdir } from 'node:os';
import { Readable, Writable } from 'node:stream';

const load = async (imported) => (await imported).default;

function sink(lines) {
  return new Writable({ write: (chunk, _encoding, done) => lines.push(`${chunk}`) && done() });
}

export const jobs = {
  async '@aws-sdk/client-s3'(base) {
    const { S3 } = await import('@aws-sdk/client-s3');
    const credentials = { accessKeyId: 'id', secretAccessKey: 'key' };
    const s3 = new S3({
      endpoint: base,
      forcePathStyle: true,
      region: 'eu-west-1',
      defaultsMode: 'standard',
      credentials,
    });
    await s3.putObject({ Bucket: 'files', Key: 'note', Body: 'grüß' });
    return (await s3.getObject({ Bucket: 'files', Key: 'note' })).Body.transformToString();
  },
  async '@slack/web-api'(base) {
    const { WebClient } = await import('@slack/web-api');
    return new WebClient('token', { slackApiUrl: `${base}/` }).reactions.add({
      channel: 'c',
      name: 'ü',
      timestamp: '1',
    });
  },
  async '@supabase/supabase-js'(base) {
    const { createClient } = await import('@supabase/supabase-js');
    const client = createClient(base, 'key', { auth: { persistSession: false, autoRefreshToken: false } });
    return (await client.from('orders').update({ note: 'grüß' }).gt('total', 5).select()).data;
  },
  async axios(base) {
    const axios = await load(import('axios'));
    return [(await axios.put(`${base}/a`, { b: 'ü' })).data, (await axios.get(`${base}/moved`)).data];
  },
  async cheerio() {
    return (await import('cheerio')).load('<ul><li>a<li>ü</ul>')('li').last().text();
  },
  async 'csv-parse'() {
    const { parse } = await import('csv-parse');
    return Readable.from([Buffer.from('a;b\n1;"ü;'), Buffer.from('x"\n')])
      .pipe(parse({ delimiter: ';', columns: true }))
      .toArray();
  },
  async 'fs-extra'() {
    const fs = await load(import('fs-extra'));
    const folder = await fs.mkdtemp(`${tmpdir()}/alcove-`);
    await fs.outputJson(`${folder}/a/b.json`, { c: 'ü' });
    await fs.move(`${folder}/a`, `${folder}/d`);
    const read = `${await fs.createReadStream(`${folder}/d/b.json`).toArray()}`;
    await fs.remove(folder);
    return [read, await fs.pathExists(folder)];
  },
  async got(base) {
    return (await load(import('got'))).post(`${base}/a`, { form: { b: 'ü' } }).json();
  },
  async jsonwebtoken() {
    const jwt = await load(import('jsonwebtoken'));
    const { privateKey, publicKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
    const claims = { name: 'grüß', iat: 1 };
    const signed = jwt.sign(claims, privateKey, { algorithm: 'ES256' });
    return [jwt.sign(claims, 'key', { algorithm: 'HS512' }), jwt.verify(signed, publicKey)];
  },
  async 'node-fetch'(base) {
    return (
      await (
        await load(import('node-fetch'))
      )(`${base}/a`, { method: 'PATCH', body: Readable.from(['ü']) })
    ).json();
  },
  async pino() {
    const lines = [];
    const options = { base: undefined, timestamp: false, redact: ['card.number'] };
    (await load(import('pino')))(options, sink(lines)).warn({ card: { number: '4242' } }, 'declined');
    return lines;
  },
  async pngjs() {
    const { PNG } = await import('pngjs');
    const image = Object.assign(new PNG({ width: 3, height: 1 }), { data: Buffer.from('twelve bytes') });
    return `${PNG.sync.read(Buffer.concat(await new Readable().wrap(image.pack()).toArray())).data}`;
  },
  async prettier() {
    return (await import('prettier')).format('a{color:RED;margin:0 0}', { parser: 'css' });
  },
  async 'sql.js'() {
    const { Database } = await (await load(import('sql.js')))();
    return new Database().exec("select upper('a'), 6 * 7");
  },
  async stripe(base) {
    const { hostname: host, port } = new URL(base);
    const stripe = new (await load(import('stripe')))('key', {
      host,
      port,
      protocol: 'http',
      telemetry: false,
    });
    const header = stripe.webhooks.generateTestHeaderString({ payload: '{}', secret: 'key', timestamp: 1 });
    return [header, await stripe.refunds.create({ amount: 5 })];
  },
  async winston() {
    const { createLogger, transports } = await load(import('winston'));
    const lines = [];
    const logger = createLogger({ transports: [new transports.Stream({ stream: sink(lines), eol: '' })] });
    await new Promise((resolve) => logger.error('grüß', { job: 1 }).on('finish', resolve).end());
    return lines;
  },
  async xml2js() {
    return (await load(import('xml2js'))).parseStringPromise(
      Buffer.from('<order id="1"><item>ü</item></order>'),
    );
  },
};
