/**
 * For a listener whose screen is behind a connection, as that of `alcove dev` is. It returns a promise under this key,
 * which resolves when the drawing is on the screen. The next drawing waits for that, so no handler that the user
 * can still reach is released.
 */
export const ON_SCREEN: unique symbol = Symbol.for('alcove.onScreen');

export type Receipt = { [ON_SCREEN]?: Promise<void> } | undefined;
