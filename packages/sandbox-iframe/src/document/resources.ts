import { ATTRIBUTES, Attributes, WITH_FILES } from './attributes.ts';
import type { Files } from './files.ts';
import { captureEverywhere, forEachRoot } from './roots.ts';
import { Styles } from './styles.ts';

/** Calls `then` after each call of a method. */
function after<Self extends object>(
  prototype: Self,
  name: keyof Self,
  then: (self: Self, args: unknown[], result: unknown) => void,
): void {
  const native = prototype[name] as (...args: unknown[]) => unknown;
  Reflect.set(prototype, name, function (this: Self, ...args: unknown[]) {
    const result = native.apply(this, args);
    then(this, args, result);
    return result;
  });
}

function watchDocument(attributes: Attributes, styles: Styles): void {
  const check = (element: Element): void => {
    if (element.localName === 'style') styles.checkElement(element);
    else for (const name of ATTRIBUTES) if (element.hasAttribute(name)) attributes.check(element, name);
  };
  const selector = `style, ${WITH_FILES}`;
  const observer = new MutationObserver((records) => {
    for (const { target, attributeName, addedNodes } of records) {
      const element = target instanceof Text ? target.parentElement : (target as Element);
      if (attributeName) attributes.check(target as Element, attributeName);
      else if (element?.localName === 'style') styles.checkElement(element);
      for (const node of addedNodes) {
        if (!(node instanceof Element)) continue;
        if (node.matches(selector)) check(node);
        for (const inner of node.querySelectorAll(selector)) check(inner);
      }
    }
  });
  const options = { subtree: true, childList: true, characterData: true, attributeFilter: ATTRIBUTES };
  forEachRoot((root) => observer.observe(root, options));
  captureEverywhere('error', attributes.hideEarlyError);
}

/** An image loads before it is in the document, where no observer sees it. */
function watchImages(attributes: Attributes, base: string): void {
  const image = HTMLImageElement.prototype;
  const native = Object.getOwnPropertyDescriptors(image);
  for (const [prototype, name] of [
    [image, 'src'],
    [image, 'srcset'],
    [HTMLMediaElement.prototype, 'src'],
  ] as const) {
    const { get, set } = Object.getOwnPropertyDescriptor(prototype, name) as Required<PropertyDescriptor>;
    Object.defineProperty(prototype, name, {
      get() {
        const given = attributes.given(this, name);
        if (given === undefined) return get.call(this);
        return name === 'src' && URL.canParse(given, base) ? new URL(given, base).href : given;
      },
      set(value) {
        set.call(this, value);
        attributes.check(this, name);
      },
    });
  }
  after(image, 'setAttribute', (element, [name]) => {
    if (name === 'src' || name === 'srcset') attributes.check(element, name);
  });
  Object.defineProperty(image, 'complete', {
    get() {
      return attributes.pending(this).length === 0 && native.complete.get?.call(this);
    },
  });
  image.decode = async function () {
    await Promise.all(attributes.pending(this));
    return native.decode.value?.call(this);
  };
}

function watchSheets(styles: Styles): void {
  const checkAll = (sheet: CSSStyleSheet): void => {
    for (const rule of sheet.cssRules) styles.checkRule(sheet, rule);
  };
  const { prototype } = CSSStyleSheet;
  after(prototype, 'insertRule', (sheet, [text], index) => {
    if (/url\(|@import/i.test(String(text))) styles.checkRule(sheet, sheet.cssRules[index as number]);
  });
  after(prototype, 'replaceSync', checkAll);
  after(prototype, 'replace', (_sheet, _args, result) =>
    (result as Promise<CSSStyleSheet>).then(checkAll, () => {}),
  );
}

/** The frame has no network, so the images, fonts and stylesheets that its document names come through the host. */
export function loadResources(files: Files, base: string): void {
  const [attributes, styles] = [new Attributes(files, base), new Styles(files, base)];
  watchDocument(attributes, styles);
  watchImages(attributes, base);
  watchSheets(styles);
}
