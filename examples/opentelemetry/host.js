// Turns the host's trace into OpenTelemetry spans, and prints them.
import { SpanStatusCode } from '@opentelemetry/api';
import { BasicTracerProvider, ConsoleSpanExporter, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base';
import { Host } from 'alcove';

const provider = new BasicTracerProvider({
  spanProcessors: [new SimpleSpanProcessor(new ConsoleSpanExporter())],
});
const tracer = provider.getTracer('alcove');

await using host = new Host();
host.trace.subscribe(({ kind, name, plugin = 'host', caller = 'host', startTime, durationMs, error }) => {
  const span = tracer.startSpan(`${kind} ${name}`, {
    startTime,
    attributes: { 'alcove.plugin': plugin, 'alcove.caller': caller },
  });
  if (error) span.setStatus({ code: SpanStatusCode.ERROR, message: error.message });
  span.end(startTime + durationMs);
});

await host.loadPlugins([new URL('../minimal/plugins', import.meta.url)]);
await host.bootstrapAllAtRoot();
await host.commands.run('hello.greet', 'world');
await provider.shutdown();
