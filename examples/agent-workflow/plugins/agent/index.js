import { Annotation, END, START, StateGraph } from '@langchain/langgraph';
import { z } from 'zod';
import { StorageSaver } from './checkpoints.js';

const ROLE =
  "You are a shop's support agent. Look an order up before you refund it, then answer the customer.";

const Decision = z.object({
  thought: z.string(),
  action: z.discriminatedUnion('type', [
    z.object({ type: z.literal('lookup'), order: z.string() }),
    z.object({ type: z.literal('refund'), order: z.string(), amount: z.number().positive() }),
    z.object({ type: z.literal('answer'), text: z.string() }),
  ]),
});

const State = Annotation.Root({
  messages: Annotation({ reducer: (all, more) => [...all, ...more], default: () => [] }),
  action: Annotation(),
  approved: Annotation(),
});

const outcome = (result) => ({ messages: [{ role: 'user', content: `Result: ${JSON.stringify(result)}` }] });

export function initialize(ctx) {
  const structured = ctx.resolve('structured');

  async function decide({ messages }) {
    for await (const event of await structured.generate(z.toJSONSchema(Decision), messages)) {
      const { value } = event;
      if (value)
        return {
          action: value.action,
          approved: false,
          messages: [{ role: 'assistant', content: JSON.stringify(value) }],
        };
      await ctx.hooks.emit('agent:progress', event);
    }
  }

  const graph = new StateGraph(State)
    .addNode('decide', decide)
    .addNode('lookup', async ({ action }) => outcome(await ctx.commands.run('orders.lookup', action.order)))
    .addNode('approval', ({ approved }) =>
      approved ? {} : outcome({ error: 'A person declined the refund.' }),
    )
    .addNode('refund', async ({ action }) =>
      outcome(await ctx.commands.run('orders.refund', action.order, action.amount)),
    )
    .addEdge(START, 'decide')
    .addConditionalEdges('decide', ({ action }) => action.type, {
      lookup: 'lookup',
      refund: 'approval',
      answer: END,
    })
    .addConditionalEdges('approval', ({ approved }) => (approved ? 'refund' : 'decide'), ['refund', 'decide'])
    .addEdge('lookup', 'decide')
    .addEdge('refund', 'decide')
    .compile({ checkpointer: new StorageSaver(ctx.storage), interruptBefore: ['approval'] });

  const configOf = (thread) => ({ configurable: { thread_id: thread } });

  async function run(thread, input) {
    const { action } = await graph.invoke(input, configOf(thread));
    return action.type === 'answer' ? { answer: action.text } : { waitingFor: action };
  }

  ctx.commands.register('agent.start', (thread, request) =>
    run(thread, {
      messages: [
        { role: 'system', content: ROLE },
        { role: 'user', content: request },
      ],
    }),
  );
  ctx.commands.register('agent.resume', async (thread, approved) => {
    const { next } = await graph.getState(configOf(thread));
    if (next.length === 0) throw new Error(`The thread ${thread} has nothing to resume.`);
    if (next.includes('approval')) await graph.updateState(configOf(thread), { approved }, 'decide');
    return run(thread, null);
  });
}
