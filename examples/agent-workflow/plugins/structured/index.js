import { z } from 'zod';
import { extractJson, extractPartialJson } from './extract.js';

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** For a union, zod says only "Invalid input". The branch whose literals match says what is wrong. */
function explain(issues, above = []) {
  return issues.flatMap(({ path, message, errors = [] }) => {
    const meant = errors.find((branch) => branch.every(({ code }) => code !== 'invalid_value'));
    const place = [...above, ...path];
    return meant ? explain(meant, place) : `${place.join('.')}: ${message}`;
  });
}

function validate(schema, reply) {
  try {
    return { value: schema.parse(extractJson(reply)) };
  } catch (error) {
    return { problem: error instanceof z.ZodError ? explain(error.issues).join('\n') : error.message };
  }
}

export function initialize(ctx) {
  const model = ctx.resolve('model');

  /**
   * Yields `{ partial }` as the reply arrives, `{ retry }` before each new attempt, and last `{ value }`.
   * A zod schema is code, so it crosses between plugins as its JSON Schema.
   */
  async function* generate(jsonSchema, conversation) {
    const schema = z.fromJSONSchema(jsonSchema);
    const instruction = `Reply with one JSON object that fits this schema:\n${JSON.stringify(jsonSchema)}`;
    const messages = [{ role: 'system', content: instruction }, ...conversation];
    for (let attempt = 1; ; attempt++) {
      let reply = '';
      let problem;
      try {
        let shown;
        for await (const text of await model.chat(messages)) {
          reply += text;
          const partial = extractPartialJson(reply);
          if (JSON.stringify(partial) !== shown) yield { partial };
          shown = JSON.stringify(partial);
        }
        const result = validate(schema, reply);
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
