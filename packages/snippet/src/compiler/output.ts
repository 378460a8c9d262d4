import type { Node } from '@babel/types';
import MagicString from 'magic-string';
import { endOf, startOf } from './tree.ts';

const BLANKS = /(?:\s|\/\/.*|\/\*[\s\S]*?\*\/)*/y;

/** A source with its changes. What is put around a node must be put from the outside in, and closed from the inside out. */
export class Output {
  readonly original: string;
  readonly #text: MagicString;

  constructor(original: string) {
    this.original = original;
    this.#text = new MagicString(original);
  }

  /** The default keeps the words on either side apart. */
  replace(start: number, end: number, text = ' '): void {
    if (start < end) this.#text.update(start, end, text);
    else this.#text.appendRight(start, text);
  }

  replaceNode(node: Node, text = ' '): void {
    this.replace(startOf(node), endOf(node), text);
  }

  before(node: Node, text: string): void {
    this.#text.appendRight(startOf(node), text);
  }

  after(node: Node, text: string): void {
    this.insert(endOf(node), text);
  }

  insert(offset: number, text: string): void {
    this.#text.appendLeft(offset, text);
  }

  move(node: Node, to: number): void {
    if (to !== startOf(node)) this.#text.move(startOf(node), endOf(node), to);
  }

  textOf(node: Node): string {
    return this.original.slice(startOf(node), endOf(node));
  }

  /** Where the first token at or after `offset` starts. */
  tokenFrom(offset: number): number {
    BLANKS.lastIndex = offset;
    BLANKS.test(this.original);
    return BLANKS.lastIndex;
  }

  finish(): { code: string; mappings: string } {
    return { code: this.#text.toString(), mappings: this.#text.generateMap({ hires: 'boundary' }).mappings };
  }
}
