// A debugger that does what Chrome's DevTools and VS Code do: it finds a source's line through its script's source map.
import { once } from 'node:events';
import {
  generatedPositionFor,
  LEAST_UPPER_BOUND,
  originalPositionFor,
  TraceMap,
} from '@jridgewell/trace-mapping';
import { expect, onTestFinished } from 'vitest';
import WebSocket from 'ws';

const AUTO_ATTACH = { autoAttach: true, waitForDebuggerOnStart: true, flatten: true };

/** `url` is a target's, or with `browser`, that of a whole Chromium, whose frames and workers are then all debugged. */
export async function attachDebugger(url, { browser = false, breakpoints = [] } = {}) {
  const socket = new WebSocket(url);
  onTestFinished(() => socket.terminate());
  await once(socket, 'open');
  const answers = new Map();
  const scripts = new Map();
  const placed = new Map();
  const pauses = [];
  const events = [];
  let lastId = 0;

  const send = (method, params, sessionId) =>
    new Promise((resolve) => {
      answers.set(++lastId, resolve);
      socket.send(JSON.stringify({ id: lastId, method, params, sessionId }));
    });

  async function place({ url, map, sessionId }, breakpoint) {
    const source = map.resolvedSources.find((name) => name.endsWith(`/${breakpoint.file}`));
    if (!source) return;
    const line =
      map.sourcesContent[map.resolvedSources.indexOf(source)]
        .split('\n')
        .findIndex((text) => text.includes(breakpoint.text)) + 1;
    if (line === 0) return;
    const at = generatedPositionFor(map, { source, line, column: 0, bias: LEAST_UPPER_BOUND });
    const key = `${sessionId} ${breakpoint.file} ${breakpoint.text}`;
    const params = { url, lineNumber: at.line - 1, columnNumber: at.column };
    const before = placed.get(key);
    // One that has not moved is not set again, so it is hit only if the target has kept it.
    if (JSON.stringify(before) === JSON.stringify(params)) return;
    // Like VS Code, it leaves the old one where it is.
    placed.set(key, params);
    await send('Debugger.setBreakpointByUrl', params, sessionId);
  }

  function setUp(sessionId) {
    if (browser) send('Target.setAutoAttach', AUTO_ATTACH, sessionId);
    send('Runtime.enable', {}, sessionId);
    send('Debugger.enable', {}, sessionId);
    return send('Runtime.runIfWaitingForDebugger', {}, sessionId);
  }

  let placing = Promise.resolve();
  socket.on('message', (data) => {
    const message = JSON.parse(data);
    const { id, method, params, sessionId } = message;
    if (id) return answers.get(id)(message);
    events.push(message);
    if (method === 'Target.attachedToTarget') setUp(params.sessionId);
    if (method === 'Target.detachedFromTarget')
      for (const [key, script] of scripts) if (script.sessionId === params.sessionId) scripts.delete(key);
    if (method === 'Runtime.executionContextsCleared' && !browser) scripts.clear();
    if (method === 'Debugger.paused') pauses.push({ ...params, sessionId });
    if (method !== 'Debugger.scriptParsed' || !params.sourceMapURL?.startsWith('data:')) return;
    const map = new TraceMap(Buffer.from(params.sourceMapURL.split(',')[1], 'base64').toString());
    const script = { url: params.url, map, sessionId };
    scripts.set(`${sessionId} ${params.scriptId}`, script);
    placing = Promise.all(breakpoints.map((breakpoint) => place(script, breakpoint)));
  });
  await (browser ? send('Target.setAutoAttach', AUTO_ATTACH) : setUp());

  return {
    send,
    events,
    pauses,
    socket,
    /** Breaks at the first line of `file` that has `text`, in the scripts of now and of later. */
    async breakAt(file, text) {
      const has = ({ map }) => map.resolvedSources.some((name) => name.endsWith(`/${file}`));
      await expect.poll(() => [...scripts.values()].some(has)).toBe(true);
      breakpoints.push({ file, text });
      await Promise.all([...scripts.values()].map((script) => place(script, { file, text })));
    },
    /** Resolves when a script with this text in a source has its breakpoints. */
    async knows(text) {
      const has = ({ map }) => map.sourcesContent.some((content) => content?.includes(text));
      await expect.poll(() => [...scripts.values()].some(has)).toBe(true);
      await placing;
    },
    /** Waits for the next pause. `place` is the source's URL and line. */
    async paused() {
      await expect.poll(() => pauses.length).toBeGreaterThan(0);
      const {
        callFrames: [{ location, callFrameId }],
        sessionId,
      } = pauses.shift();
      const { map } = scripts.get(`${sessionId} ${location.scriptId}`) ?? {};
      const at =
        map && originalPositionFor(map, { line: location.lineNumber + 1, column: location.columnNumber });
      return {
        place: at && `${at.source}:${at.line}`,
        async evaluate(expression) {
          const { result, error } = await send(
            'Debugger.evaluateOnCallFrame',
            { callFrameId, expression },
            sessionId,
          );
          expect(error).toBeUndefined();
          return result.result.value;
        },
        step: () => send('Debugger.stepOver', {}, sessionId),
        resume: () => send('Debugger.resume', {}, sessionId),
      };
    },
  };
}
