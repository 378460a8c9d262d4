import { formatOf } from './formats.js';

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

function validate(format, reply) {
  try {
    return { value: format.parse(reply) };
  } catch (error) {
    return { problem: error.message };
  }
}

export function initialize(ctx) {
  const model = ctx.resolve('model');

  /**
   * Yields `{ partial }` as the reply arrives, `{ retry }` before each new attempt, and last `{ value }`.
   * A zod schema is code, so it crosses between plugins as its JSON Schema.
   */
  async function* generate(wanted, conversation) {
    const format = formatOf(wanted);
    const messages = [{ role: 'system', content: format.instruction }, ...conversation];
    for (let attempt = 1; ; attempt++) {
      let reply = '';
      let problem;
      try {
        let shown;
        for await (const text of await model.chat(messages)) {
          reply += text;
          const partial = format.partial(reply);
          if (JSON.stringify(partial) !== shown) yield { partial };
          shown = JSON.stringify(partial);
        }
        const result = validate(format, reply);
        if (!result.problem) return yield result;
        problem = result.problem;
        messages.push(
          { role: 'assistant', content: reply },
          { role: 'user', content: `That reply is not valid. Correct this:\n${problem}` },
        );
      } catch (error) {
        if (error.status < 500 && error.status !== 429) throw error;
        problem = error.message;
      }
      if (attempt >= ctx.config.attempts)
        throw new Error(`No valid reply after ${attempt} attempts: ${problem}`);
      yield { retry: problem };
      await sleep(ctx.config.backOffMs * 2 ** (attempt - 1));
    }
  }

  ctx.provide('structured', { generate });
}
