// Finds a text however a URL, a form, JSON or HTML spells each of its characters.

/** Bytes, or the character codes of a header. */
type Codes = ArrayLike<number>;

/** One way to read what stands at some place: as the character `code`, which takes up the text before `end`. */
interface Reading {
  code: number;
  end: number;
}

/** One format may be inside another, as JSON is in a URL's query. There `+` can become `%5Cu002B`. */
const LAYERS = 2;
/** Of `&#x002B;`. */
const LONGEST_ESCAPE = 8;
/** The most characters that one character's spelling has. */
export const LONGEST_SPELLING = LONGEST_ESCAPE ** LAYERS;
/** The most that a spelling grows by for each mark in it: `&#x0026;#x002B;` has one. */
export const GROWTH_PER_MARK = (LONGEST_ESCAPE - 1) * LAYERS;

const [PERCENT, BACKSLASH, AMPERSAND, PLUS, SPACE] = [0x25, 0x5c, 0x26, 0x2b, 0x20];
const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

/** Whether an escape can begin with this character. */
export function isMark(code: number | undefined): boolean {
  return code === PERCENT || code === BACKSLASH || code === AMPERSAND;
}

/** Reads the escapes of one layer, whose own characters are spelt by the layers below it. */
class Escapes {
  readonly #text: Codes;
  readonly #below: number;
  #at = 0;

  constructor(text: Codes, below: number) {
    this.#text = text;
    this.#below = below;
  }

  /** What the escape that begins with `mark` stands for. */
  read(mark: Reading, found: Reading[]): void {
    this.#at = mark.end;
    if (mark.code === BACKSLASH) {
      // Only here can a mark be the rest of an escape, so every reading counts.
      for (const next of readingsAt(this.#text, mark.end, this.#below))
        if (next.code === BACKSLASH || next.code === 0x22 || next.code === 0x2f) found.push(next);
    }
    const code =
      mark.code === PERCENT ? this.#hex(2) : mark.code === BACKSLASH ? this.#unicode() : this.#entity();
    if (code >= 0) found.push({ code, end: this.#at });
  }

  /** The next character, which is never a mark. So it has one reading at most. */
  #next(): number {
    const code = this.#text[this.#at] ?? -1;
    if (!isMark(code)) {
      this.#at++;
      return code;
    }
    const reading = readingsAt(this.#text, this.#at, this.#below).find((each) => !isMark(each.code));
    this.#at = reading?.end ?? this.#at;
    return reading?.code ?? -1;
  }

  #hex(digits: number): number {
    let value = 0;
    for (let count = 0; count < digits; count++) {
      const digit = Number.parseInt(String.fromCharCode(this.#next()), 16);
      if (Number.isNaN(digit)) return -1;
      value = value * 16 + digit;
    }
    return value;
  }

  #unicode(): number {
    return this.#next() === 0x75 ? this.#hex(4) : -1;
  }

  #entity(): number {
    let name = '';
    for (let code = this.#next(); code !== 0x3b; code = this.#next()) {
      if (code < 0 || name.length === LONGEST_ESCAPE - 2) return -1;
      name += String.fromCharCode(code);
    }
    if (/^#(\d+|x[\da-f]+)$/i.test(name)) return Number(`0${name.slice(1)}`);
    return Object.hasOwn(ENTITIES, name) ? (ENTITIES[name] as string).charCodeAt(0) : -1;
  }
}

/** Every way to read one character at `at`, under up to `layers` formats. */
function readingsAt(text: Codes, at: number, layers: number): Reading[] {
  if (layers === 0) return at < text.length ? [{ code: text[at] as number, end: at + 1 }] : [];
  const below = readingsAt(text, at, layers - 1);
  const found = [...below];
  for (const reading of below) {
    if (reading.code === PLUS) found.push({ code: SPACE, end: reading.end });
    else if (isMark(reading.code)) new Escapes(text, layers - 1).read(reading, found);
  }
  return found;
}

/** Where the longest spelling of `wanted` that begins at `start` ends. It is 0 if none begins there. */
export function endOfSpelling(text: Codes, start: number, wanted: string): number {
  let [at, index] = [start, 0];
  // Most text has no escapes, and so has one reading.
  for (; index < wanted.length && !isMark(text[at]) && text[at] !== PLUS; at++, index++)
    if (text[at] !== wanted.charCodeAt(index)) return 0;
  let ends = [at];
  for (; index < wanted.length && ends.length > 0; index++) {
    const next: number[] = [];
    for (const from of ends) {
      for (const { code, end } of readingsAt(text, from, LAYERS))
        if (code === wanted.charCodeAt(index) && !next.includes(end)) next.push(end);
    }
    ends = next;
  }
  return Math.max(0, ...ends);
}
