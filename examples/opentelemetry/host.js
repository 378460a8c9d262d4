// Turns the trace of all tenants into OpenTelemetry spans, and their usage into metrics, and prints both.
import { SpanStatusCode } from '@opentelemetry/api';
import {
  ConsoleMetricExporter,
  MeterProvider,
  PeriodicExportingMetricReader,
} from '@opentelemetry/sdk-metrics';
import { BasicTracerProvider, ConsoleSpanExporter, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base';
import { Host } from 'alcove';

const tracing = new BasicTracerProvider({
  spanProcessors: [new SimpleSpanProcessor(new ConsoleSpanExporter())],
});
const metrics = new MeterProvider({
  readers: [new PeriodicExportingMetricReader({ exporter: new ConsoleMetricExporter() })],
});
const tracer = tracing.getTracer('alcove');
const meter = metrics.getMeter('alcove');
const counters = {
  cpuMs: meter.createCounter('alcove.cpu.time', { unit: 'ms' }),
  calls: meter.createCounter('alcove.calls'),
  requests: meter.createCounter('alcove.requests'),
};

// Nested tenants can share an id, so the whole path names a tenant.
const attributesOf = ({ tenantPath, plugin = 'host' }) => ({
  'alcove.tenant': tenantPath?.join('/') ?? 'unnamed',
  'alcove.plugin': plugin,
});

function recordSpan(event) {
  const { kind, name, caller = 'host', startTime, durationMs, error } = event;
  const attributes = { ...attributesOf(event), 'alcove.caller': caller };
  const span = tracer.startSpan(`${kind} ${name}`, { startTime, attributes });
  if (error) span.setStatus({ code: SpanStatusCode.ERROR, message: error.message });
  span.end(startTime + durationMs);
}

function recordUsage(usage) {
  for (const [measure, counter] of Object.entries(counters)) counter.add(usage[measure], attributesOf(usage));
}

const host = new Host();
host.trace.subscribe(recordSpan, { tenants: true });
host.usage.subscribe(recordUsage, { tenants: true });
await host.loadPlugins([new URL('../minimal/plugins', import.meta.url)]);

const acme = host.createChildHost({ id: 'acme' });
const globex = host.createChildHost({ id: 'globex', limits: { cpuMsPerMinute: 2000 } });
await Promise.all([acme.bootstrap(), globex.bootstrap()]);
await acme.commands.run('hello.greet', 'world');
await acme.commands.run('hello.greet', 'again');
await globex.commands.run('hello.greet', 'world');
await globex.evaluate('return 6 * 7;');

// The host reports the last usage as it shuts down, so it goes first.
await host.shutdown();
await Promise.all([tracing.shutdown(), metrics.shutdown()]);
