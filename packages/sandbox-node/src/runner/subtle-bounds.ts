// An operation cannot be stopped once it has a thread, and Node reads keys on the main one. So each is
// kept to a size that ends in seconds there, and in milliseconds here.

const MAX_PBKDF2_ROUNDS = 5_000_000;
const MAX_GENERATED_MODULUS = 4096;
const MAX_MODULUS = 8192;
const MAX_PARAMETER_BYTES = 64 * 1024;

/** The algorithms that browsers have. Node has more, whose cost has other parameters. */
const ALGORITHMS =
  /^(SHA-(1|256|384|512)|AES-(CBC|CTR|GCM|KW)|HMAC|HKDF|PBKDF2|ECDSA|ECDH|Ed25519|X25519|RSA-(OAEP|PSS)|RSASSA-PKCS1-v1_5)$/i;

/**
 * How an SPKI or PKCS #8 key starts if it is RSA, on a named curve, or on Curve25519. OpenSSL computes with
 * a DSA key or a custom curve, of any size, while it reads one.
 */
const KNOWN_KEY =
  /^30([0-7].|81..|82....)(02010[01])?30[0-7].(06092a864886f70d010101|06072a8648ce3d020106|06032b65(6e|70))/;

type Fields = Record<string, unknown>;

export function refuse(problem: string, name = 'OperationError'): never {
  throw new DOMException(problem, name);
}

/** A negative number would wrap around to a huge one. */
function numberOf(value: unknown): number {
  const number = Number(value ?? 0);
  if (!(number >= 0)) throw new TypeError('A size must be a number from 0 up.');
  return number;
}

function checkSize(bytes: number | undefined): void {
  if ((bytes as number) > MAX_PARAMETER_BYTES)
    refuse(`A key or a parameter is limited to ${MAX_PARAMETER_BYTES} bytes.`);
}

function checkAlgorithm(algorithm: unknown, derivedBits = 0): void {
  const fields = (typeof algorithm === 'string' ? { name: algorithm } : algorithm) as Fields;
  if (typeof fields?.name !== 'string') throw new TypeError('An algorithm needs a name.');
  if (!ALGORITHMS.test(fields.name)) refuse('Unrecognized algorithm name', 'NotSupportedError');
  for (const name of ['salt', 'info', 'iv', 'publicExponent'])
    checkSize((fields[name] as Uint8Array)?.byteLength);
  checkSize(Math.max(numberOf(fields.length), derivedBits) / 8);
  const blockBits = /^SHA-1$/i.test(`${(fields.hash as Fields)?.name ?? fields.hash}`) ? 160 : 256;
  if (numberOf(fields.iterations) * Math.max(1, Math.ceil(derivedBits / blockBits)) > MAX_PBKDF2_ROUNDS)
    refuse(`PBKDF2 is limited to ${MAX_PBKDF2_ROUNDS} iterations, summed over its blocks of output.`);
  if (numberOf(fields.modulusLength) > MAX_GENERATED_MODULUS)
    refuse(`RSA keys of up to ${MAX_GENERATED_MODULUS} bits can be generated.`);
}

export function checkKeyData(format: unknown, data: unknown): void {
  if (typeof format !== 'string') throw new TypeError('A key format must be a string.');
  if (!(data instanceof Uint8Array)) return;
  checkSize(data.byteLength);
  const start = Buffer.from(data.buffer, data.byteOffset, Math.min(32, data.byteLength)).toString('hex');
  if ((format === 'spki' || format === 'pkcs8') && !KNOWN_KEY.test(start))
    refuse('Invalid keyData', 'DataError');
}

export function checkKey({ algorithm }: CryptoKey): void {
  if ((algorithm as RsaKeyAlgorithm).modulusLength > MAX_MODULUS)
    refuse(`RSA keys are limited to ${MAX_MODULUS} bits.`);
}

export function checkCall(method: string, args: unknown[]): void {
  switch (method) {
    case 'decrypt':
    case 'digest':
    case 'encrypt':
    case 'generateKey':
    case 'sign':
    case 'verify':
      return checkAlgorithm(args[0]);
    case 'deriveBits':
      return checkAlgorithm(args[0], numberOf(args[2]));
    case 'deriveKey':
      checkAlgorithm(args[2]);
      return checkAlgorithm(args[0], numberOf((args[2] as Fields).length) || 1024);
    case 'importKey':
      checkKeyData(args[0], args[1]);
      return checkAlgorithm(args[2]);
    case 'exportKey':
      return;
    case 'wrapKey':
      return checkAlgorithm(args[3]);
    case 'unwrapKey':
      checkKeyData(typeof args[0] === 'string' ? 'raw' : undefined, args[1]);
      checkAlgorithm(args[3]);
      return checkAlgorithm(args[4]);
    default:
      throw new TypeError('There is no such operation.');
  }
}
