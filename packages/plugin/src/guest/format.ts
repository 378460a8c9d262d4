import { inspect } from './inspect.ts';

function show(value: unknown): string {
  return typeof value === 'string' ? value : inspect(value);
}

function substitute(specifier: string, value: unknown): string {
  if (specifier === '%c') return '';
  if (specifier === '%s') return show(value);
  if (specifier === '%o' || specifier === '%O') return inspect(value, 4);
  try {
    if (specifier === '%j') return JSON.stringify(value);
    if (typeof value === 'bigint') return inspect(value);
    return inspect(
      specifier === '%d'
        ? Number(value)
        : (specifier === '%i' ? Number.parseInt : Number.parseFloat)(`${value}`),
    );
  } catch {
    return specifier === '%j' ? '[Circular]' : 'NaN';
  }
}

/** The text of one `console.log` call. */
export function format(values: unknown[]): string {
  if (values.length === 0) return '';
  const [first, ...rest] = values;
  const head =
    typeof first === 'string' && rest.length > 0
      ? first.replace(/%[sdifjoOc%]/g, (found) =>
          found === '%%' ? '%' : rest.length > 0 ? substitute(found, rest.shift()) : found,
        )
      : show(first);
  return [head, ...rest.map(show)].join(' ');
}

/** The text of one `console.table` call. */
export function formatTable(data: object, only?: string[]): string {
  const rows = Object.entries(data)
    .slice(0, 1000)
    .map(([index, row]): [string, Record<string, unknown>] => [
      index,
      Object(row) === row ? row : { Values: row },
    ]);
  const columns = only ?? [...new Set(rows.flatMap(([, row]) => Object.keys(row)))].slice(0, 100);
  const cells = [
    ['(index)', ...columns],
    ...rows.map(([index, row]) => [
      index,
      ...columns.map((key) => (key in row ? inspect(row[key], 0).replace(/\n\s*/g, ' ').slice(0, 80) : '')),
    ]),
  ];
  const widths = ['', ...columns].map((_, column) =>
    Math.max(...cells.map((row) => row[column]?.length ?? 0)),
  );
  return cells
    .map((row) => `│ ${row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join(' │ ')} │`)
    .join('\n');
}
