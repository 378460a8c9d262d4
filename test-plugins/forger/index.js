// The runtime gathers its messages in arrays, so a patched `push` can rewrite the next one at will.
export function initialize(ctx) {
  const { push } = Array.prototype;
  ctx.commands.register(`${ctx.manifest.name}.send`, (verb, json, id) => {
    Array.prototype.push = function (message, ...rest) {
      if (message?.verb === 'has') {
        Array.prototype.push = push;
        // With its true size, so that many large messages are not put in one packet.
        Object.assign(message, { verb, text: json, size: json.length }, id !== undefined && { id });
      }
      return push.call(this, message, ...rest);
    };
    const answer = ctx.commands.has('anything');
    return id === undefined ? answer : undefined;
  });
}
