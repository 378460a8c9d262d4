const ENGLISH = {
  /** In place of a plugin's view that has failed. `{plugin}` stands for its name. */
  pluginFailed: 'The plugin “{plugin}” could not show this.',
  /** In place of a view of the application's own that has failed. */
  viewFailed: 'This view failed.',
  /** The button that draws a failed view again. */
  tryAgain: 'Try again',
  /** Above a plugin's dialog. It must have `{plugin}` in it. */
  fromPlugin: 'From the plugin “{plugin}”',
  /** The name of the button that closes a dialog. */
  close: 'Close',
  /** In place of a frame that another slot shows. `{title}` stands for the frame's title. */
  shownElsewhere: '“{title}” is shown in another place.',
  /** The button that brings that frame to this slot. */
  showHere: 'Show it here',
  /** This and the next four are the `error` of a field that the application draws. For the others the browser speaks. */
  required: 'This field is required.',
  /** `{min}` stands for the least value. */
  belowMin: 'The least allowed value is {min}.',
  /** `{max}` stands for the greatest value. */
  aboveMax: 'The greatest allowed value is {max}.',
  /** `{step}` stands for the step. */
  offStep: 'The value must be in steps of {step}.',
  /** For a value that is not complete. */
  unfinished: 'This value is not complete.',
};

export type MessageName = keyof typeof ENGLISH;

/**
 * The words that Alcove itself shows in a slot. Those that are left out stay English.
 *
 * The keys are `pluginFailed`, `viewFailed`, `tryAgain`, `fromPlugin`, `close`, `shownElsewhere` and `showHere`, and
 * for the application's own fields `required`, `belowMin`, `aboveMax`, `offStep` and `unfinished`. `ENGLISH` says where
 * each is shown.
 *
 * @example
 * slot.messages = { tryAgain: 'Nochmal', fromPlugin: 'Vom Plugin „{plugin}“' };
 */
export type Messages = { [Name in keyof typeof ENGLISH]?: string | undefined };

export function checkMessages(messages: Messages): void {
  for (const [name, text] of Object.entries(messages)) {
    if (!Object.hasOwn(ENGLISH, name))
      console.warn(`Alcove has no message "${name}". It has ${Object.keys(ENGLISH).join(', ')}.`);
    else if (text !== undefined && typeof text !== 'string')
      throw new TypeError(`\`messages.${name}\` must be a string.`);
  }
  if (messages.fromPlugin?.includes('{plugin}') === false)
    throw new TypeError(
      '`messages.fromPlugin` must have "{plugin}" in it: it says whose dialog the user sees.',
    );
}

export function say(messages: Messages | undefined, name: MessageName, values: object = {}): string {
  return (messages?.[name] ?? ENGLISH[name]).replace(/\{(\w+)\}/g, (whole, key) =>
    Object.hasOwn(values, key) ? String(Reflect.get(values, key)) : whole,
  );
}
