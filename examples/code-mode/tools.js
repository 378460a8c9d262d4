import { z } from 'zod';

const ORDERS = [
  { id: 'A-17', customer: 'ada', total: 42.5, parcel: 'P-100' },
  { id: 'A-18', customer: 'ada', total: 120, parcel: 'P-101' },
  { id: 'B-02', customer: 'bob', total: 15, parcel: 'P-102' },
];

const order = z.object({ id: z.string(), customer: z.string(), total: z.number(), parcel: z.string() });

/** `approves` asks a person. The tool calls it, so the model's code cannot leave that out. */
export function createTools(approves) {
  return {
    listOrders: {
      description: 'The orders of a customer, whose name is in lower case.',
      input: z.strictObject({ customer: z.string() }),
      output: z.array(order),
      run: ({ customer }) => ORDERS.filter((each) => each.customer === customer),
    },
    giveCredit: {
      description: 'Credits an amount for an order, if a person approves.',
      input: z.strictObject({ order: z.enum(ORDERS.map(({ id }) => id)), amount: z.number().positive() }),
      output: z.object({ approved: z.boolean() }),
      run: async ({ order, amount }) => ({ approved: await approves(`Credit ${amount} for ${order}?`) }),
    },
  };
}

function typeOf({ type, items, properties }) {
  if (type === 'array') return `${typeOf(items)}[]`;
  if (type !== 'object') return type;
  const fields = Object.entries(properties).map(([name, field]) => `${name}: ${typeOf(field)}`);
  return `{ ${fields.join('; ')} }`;
}

/** The tools as TypeScript, for the prompt. */
export function declarationsOf(tools) {
  const declare = ([name, { description, input, output }]) =>
    `/** ${description} */\ndeclare function ${name}(input: ${typeOf(z.toJSONSchema(input))}): Promise<${typeOf(z.toJSONSchema(output))}>;`;
  return Object.entries(tools).map(declare).join('\n');
}

/** Nothing checks a snippet's types, so each tool checks its input here, on the host. */
export function bindingsOf(tools) {
  const bind = ([name, { input, run }]) => [
    name,
    (given) => {
      const { data, error } = input.safeParse(given);
      if (error) throw new TypeError(`${name}: ${z.prettifyError(error)}`);
      return run(data);
    },
  ];
  return Object.fromEntries(Object.entries(tools).map(bind));
}
