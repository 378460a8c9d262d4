import { asBuffer, bytesOf } from './arguments.ts';

export interface PemBlock {
  label: string;
  der: Uint8Array;
  /** The cipher and the IV of OpenSSL's older way to encrypt a key. */
  encryption?: { cipher: string; iv: Uint8Array };
}

/** Text around the blocks is skipped, as OpenSSL skips it. */
export function readPem(bytes: Uint8Array): PemBlock[] {
  const text = asBuffer(bytes).toString('latin1');
  const blocks = text.matchAll(/-----BEGIN ([A-Z0-9 ]+)-----[ \t\r]*\n(.*?)-----END \1-----/gs);
  return Array.from(blocks, ([, label = '', body = '']) => {
    const [, cipher, iv] = /^DEK-Info: *([\w-]+),(\w+)/m.exec(body) ?? [];
    const der = bytesOf(body.replace(/^.*:.*$/gm, '').replace(/\s/g, ''), 'key', 'base64');
    return { label, der, encryption: cipher ? { cipher, iv: bytesOf(iv, 'iv', 'hex') } : undefined };
  });
}

export function writePem({ label, der, encryption }: PemBlock): string {
  const lines = asBuffer(der)
    .toString('base64')
    .replace(/.{1,64}/g, '$&\n');
  const info = encryption && `${encryption.cipher},${asBuffer(encryption.iv).toString('hex')}`.toUpperCase();
  const headers = info ? `Proc-Type: 4,ENCRYPTED\nDEK-Info: ${info}\n\n` : '';
  return `-----BEGIN ${label}-----\n${headers}${lines}-----END ${label}-----\n`;
}
