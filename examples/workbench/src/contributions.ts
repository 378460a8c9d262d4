// What a plugin's manifest may add to the application.
import * as v from 'valibot';

/** With Shift, so that no plugin takes a key from typing or from the palette. V and Z paste and redo in the editor. */
const KEY = /^Mod\+Shift\+[A-UWXY]$/;

export const contributions = {
  menus: v.pipe(
    v.array(v.object({ command: v.string(), where: v.optional(v.picklist(['editor', 'list']), 'editor') })),
    v.maxLength(10),
  ),
  keys: v.pipe(
    v.array(
      v.object({
        command: v.string(),
        key: v.pipe(
          v.string(),
          v.regex(KEY, 'It must be like "Mod+Shift+L", with a letter other than V and Z.'),
        ),
      }),
    ),
    v.maxLength(10),
  ),
};

export type MenuPlace = v.InferOutput<typeof contributions.menus>[number]['where'];
