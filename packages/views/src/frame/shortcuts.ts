/** A key and its modifiers, in the fields of a `KeyboardEvent`. */
export interface Shortcut {
  /** As the application wrote it. */
  name: string;
  key: string;
  code: string;
  keyCode: number;
  altKey: boolean;
  ctrlKey: boolean;
  metaKey: boolean;
  shiftKey: boolean;
}

const MODIFIERS = ['alt', 'control', 'ctrl', 'meta', 'mod', 'shift'];
/** Keys whose name or code is not their character. Some libraries still go by `keyCode`. */
const SPECIAL: Record<string, [key: string, code: string, keyCode: number]> = {
  escape: ['Escape', 'Escape', 27],
  enter: ['Enter', 'Enter', 13],
  space: [' ', 'Space', 32],
  plus: ['+', 'Equal', 187],
  '/': ['/', 'Slash', 191],
  '.': ['.', 'Period', 190],
  ',': [',', 'Comma', 188],
};

function identify(name: string, shift: boolean): [key: string, code: string, keyCode: number] {
  const [lower, upper] = [name.toLowerCase(), name.toUpperCase()];
  if (Object.hasOwn(SPECIAL, lower)) return SPECIAL[lower] as [string, string, number];
  if (/^[a-z]$/.test(lower)) return [shift ? upper : lower, `Key${upper}`, upper.charCodeAt(0)];
  if (/^\d$/.test(name)) return [name, `Digit${name}`, name.charCodeAt(0)];
  if (/^f\d+$/.test(lower)) return [upper, upper, 111 + Number(name.slice(1))];
  return [name, name.length > 1 ? name : '', 0];
}

function parse(name: string): Shortcut | [] {
  const parts = name.split('+');
  const last = parts.pop();
  const held = parts.map((part) => part.toLowerCase());
  if (!last || !held.every((part) => MODIFIERS.includes(part))) {
    const form = 'Join Alt, Control, Meta, Mod or Shift and one key with "+", as in "Mod+K".';
    reportError(
      new TypeError(`${JSON.stringify(name)} in <alcove-slot shortcuts> is not a shortcut. ${form}`),
    );
    return [];
  }
  if (held.includes('mod')) held.push(/Mac|iPhone|iPad/.test(navigator.platform) ? 'meta' : 'control');
  const shiftKey = held.includes('shift');
  const [key, code, keyCode] = identify(last, shiftKey);
  const ctrlKey = held.includes('control') || held.includes('ctrl');
  return {
    name,
    key,
    code,
    keyCode,
    altKey: held.includes('alt'),
    ctrlKey,
    metaKey: held.includes('meta'),
    shiftKey,
  };
}

/** Reads a list in the form of `aria-keyshortcuts`. Escape is always among the results. */
export function parseShortcuts(list: string): Shortcut[] {
  return [...(list.match(/\S+/g) ?? []), 'Escape'].flatMap(parse);
}

export function matchesShortcut(event: KeyboardEvent, shortcut: Shortcut): boolean {
  const key = shortcut.key.toLowerCase();
  // With Alt on a Mac, or on a layout of another script, a letter's key gives another character.
  const byPlace = shortcut.code !== '' && event.code === shortcut.code && !/^[a-z]$/i.test(event.key);
  // A sign such as "?" needs Shift on some layouts and not on others.
  const anyShift = !shortcut.shiftKey && event.key === key && /^[^a-z\d ]$/.test(key);
  return (
    (event.key.toLowerCase() === key || byPlace) &&
    (['altKey', 'ctrlKey', 'metaKey'] as const).every((name) => event[name] === shortcut[name]) &&
    (anyShift || event.shiftKey === shortcut.shiftKey)
  );
}
