// Each function compiles a grammar into a check that throws for a text outside it.
import nearley from 'nearley';
import compile from 'nearley/lib/compile.js';
import nearleyLanguage from 'nearley/lib/nearley-language-bootstrapped.js';
import peggy from 'peggy';

/** A grammar comes from another plugin. Its code would run here, with this plugin's grant. */
function refuseCode(node, fields) {
  if (typeof node !== 'object' || node === null) return;
  if (fields.some((field) => node[field] !== undefined))
    throw new Error('A grammar may not hold code or include other files.');
  for (const inner of Object.values(node)) refuseCode(inner, fields);
}

export function peggyCheck(grammar) {
  refuseCode(peggy.parser.parse(grammar, { reservedWords: peggy.RESERVED_WORDS }), ['codeLocation', 'from']);
  const parser = peggy.generate(grammar);
  return (text) => void parser.parse(text);
}

export function nearleyCheck(grammar) {
  const [definitions] = new nearley.Parser(nearley.Grammar.fromCompiled(nearleyLanguage)).feed(
    `${grammar}\n`,
  ).results;
  if (!definitions) throw new Error('The grammar is incomplete.');
  refuseCode(definitions, ['body', 'include', 'postprocess', 'config', 'token']);
  const { rules, start } = compile(definitions, {});
  const compiled = nearley.Grammar.fromCompiled({
    ParserRules: rules.map(({ name, symbols }) => ({ name, symbols })),
    ParserStart: start,
  });
  return (text) => {
    const parser = new nearley.Parser(compiled);
    try {
      parser.feed(text);
    } catch ({ offset }) {
      // nearley's own message lists every rule that was under way, which is too long for a prompt.
      throw new Error(`${JSON.stringify(text[offset])} is not expected at character ${offset + 1}.`);
    }
    if (parser.results.length === 0) throw new Error('The reply ends too early.');
  };
}
