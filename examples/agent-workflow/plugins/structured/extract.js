import { parsePartialJson } from '@langchain/core/output_parsers';

/** Where the object that starts at `start` ends, if it has ended. */
function endOf(text, start) {
  let depth = 0;
  for (const { 0: token, index } of text.slice(start).matchAll(/"(?:[^"\\]|\\.)*"?|[{}]/g)) {
    if (token === '{') depth++;
    else if (token === '}' && --depth === 0) return start + index + 1;
  }
  return undefined;
}

const startsOf = (text) => Array.from(text.matchAll(/\{\s*["}]/g), ({ index }) => index);

/** The first JSON object in a reply, whatever prose or fences surround it. */
export function extractJson(reply) {
  const [start] = startsOf(reply);
  if (start === undefined) throw new SyntaxError('The reply holds no JSON object.');
  return JSON.parse(reply.slice(start, endOf(reply, start)));
}

/** As much of that object as has arrived, or nothing. */
export function extractPartialJson(reply) {
  const [start] = startsOf(reply);
  return start === undefined
    ? undefined
    : (parsePartialJson(reply.slice(start, endOf(reply, start))) ?? undefined);
}

/** A reply without the white space and the code fence around it. */
export function extractText(reply) {
  return (/^```.*\n([\s\S]*)```$/.exec(reply.trim())?.[1] ?? reply).trim();
}
