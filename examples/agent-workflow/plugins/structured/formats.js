// A format has an `instruction` for the model, a `parse` that throws for a bad reply, and a `partial`.
import { z } from 'zod';
import { extractJson, extractPartialJson, extractText } from './extract.js';
import { nearleyCheck, peggyCheck } from './grammars.js';

/** For a union, zod says only "Invalid input". The branch whose literals match says what is wrong. */
function explain(issues, above = []) {
  return issues.flatMap(({ path, message, errors = [] }) => {
    const meant = errors.find((branch) => branch.every(({ code }) => code !== 'invalid_value'));
    const place = [...above, ...path];
    return meant ? explain(meant, place) : `${place.join('.')}: ${message}`;
  });
}

function jsonFormat(jsonSchema) {
  const schema = z.fromJSONSchema(jsonSchema);
  return {
    instruction: `Reply with one JSON object that fits this schema:\n${JSON.stringify(jsonSchema)}`,
    partial: extractPartialJson,
    parse(reply) {
      const { data, error } = schema.safeParse(extractJson(reply));
      if (error) throw new Error(explain(error.issues).join('\n'));
      return data;
    },
  };
}

function textFormat(kind, definition, check) {
  return {
    instruction: `Reply with nothing but a text that matches this ${kind}:\n${definition}`,
    partial: (reply) => reply,
    parse(reply) {
      const text = extractText(reply);
      check(text);
      return text;
    },
  };
}

function patternCheck(pattern) {
  // With the flag `m`, `^` and `$` would accept a reply of which one line matches.
  const whole = new RegExp(
    `(?<![\\s\\S])(?:${pattern.source})(?![\\s\\S])`,
    pattern.flags.replace(/[gy]/g, ''),
  );
  return (text) => {
    if (!whole.test(text)) throw new Error(`The whole reply must match ${pattern}.`);
  };
}

/** `wanted` is a `RegExp`, `{ peggy: grammar }`, `{ nearley: grammar }` or a JSON Schema. */
export function formatOf(wanted) {
  if (wanted instanceof RegExp) return textFormat('regular expression', wanted, patternCheck(wanted));
  if (wanted.peggy) return textFormat('Peggy grammar', wanted.peggy, peggyCheck(wanted.peggy));
  if (wanted.nearley) return textFormat('nearley grammar', wanted.nearley, nearleyCheck(wanted.nearley));
  return jsonFormat(wanted);
}
