import type { Files } from './files.ts';
import { inCss } from './references.ts';

/** Replaces the URLs in `<style>` elements, and in the rules that scripts add to a sheet. */
export class Styles {
  readonly #files: Files;
  readonly #base: string;
  /** For each text in a `<style>`, what is being rewritten or has been written. */
  readonly #seen = new WeakMap<Text, string>();
  readonly #insertRule = CSSStyleSheet.prototype.insertRule;

  constructor(files: Files, base: string) {
    this.#files = files;
    this.#base = base;
  }

  /** Each text node is changed in place, because a framework may hold it. */
  checkElement(style: Element): void {
    // A frame's `stylesheets` say where they came from.
    const from = new URL(style.getAttribute('data-alcove-href') ?? '', this.#base).href;
    for (const node of style.childNodes) {
      if (!(node instanceof Text) || this.#seen.get(node) === node.data) continue;
      const given = node.data;
      this.#seen.set(node, given);
      const references = inCss(given);
      if (references.length === 0) continue;
      this.#files.rewrite(given, references, from).then((written) => {
        if (node.data !== given || written === given) return;
        this.#seen.set(node, written);
        node.data = written;
      });
    }
  }

  async checkRule(sheet: CSSStyleSheet, rule: CSSRule | undefined): Promise<void> {
    const given = rule?.cssText ?? '';
    const references = inCss(given);
    if (references.length === 0) return;
    const written = await this.#files.rewrite(given, references, this.#base);
    const index = [...sheet.cssRules].indexOf(rule as CSSRule);
    if (index < 0 || written === given) return;
    sheet.deleteRule(index);
    this.#insertRule.call(sheet, written, index);
  }
}
