// The model test's application: a root host with tenants, a record of all that happens, and what must hold of it.
import { asyncStore } from '#platform';
import { createHost, pluginPath, sandbox, sleep } from './index.js';
import { Strangers } from './model-strangers.js';

/** `user` also has middleware before every route. */
export const PLUGINS = {
  base: {},
  user: { dependsOn: ['base'] },
  lazy: { dependsOn: ['base'], lazy: true },
  alone: { lazy: true },
};
const NAMES = Object.keys(PLUGINS);
const STOP_CODES = ['PLUGIN_STOPPED', 'NOT_FOUND', 'DEPENDENCY_MISSING', 'HTTP'];
const knowsCauses = sandbox === 'isolate';

function source(name, patch, failsIn) {
  return {
    name,
    version: `1.0.${patch}`,
    entry: 'index.js',
    baseUrl: pluginPath('model'),
    config: { failsIn },
    capabilities: { services: ['ledger'], hooks: { on: ['to:*'] }, routes: ['/*'] },
    contributes: {
      commands: ['work', 'crash', 'stream'].map((command) => `${name}.${command}`),
      hooks: [`to:${name}`, 'to:all'],
      routes: [`GET /${name}`],
    },
    ...PLUGINS[name],
  };
}

const patchOf = (version) => Number(version.split('.')[2]);
const withDependents = (name) =>
  NAMES.filter((other) => other === name || PLUGINS[other].dependsOn?.includes(name));

export class Model {
  /** Each thing that went against the docs. */
  faults = [];
  /** The actions and the changes of status, to make sense of a fault. */
  history = [];
  #hosts = new Map();
  #underWay = [];
  #calls = new Map();
  /** Each is a time during which some plugins of one host may fail calls with some codes. */
  #outages = [];
  /** For each plugin, the version that the last finished reload has put in every host. */
  #reloaded = Object.fromEntries(NAMES.map((name) => [name, 0]));
  #newestBegun = new Map();
  #activeInstance = new Map();
  #clock = 0;
  #patch = 0;
  #crashes = 0;
  #operations = 0;
  #strangers = new Strangers((fault) => this.faults.push(fault));
  /** How long the root's grant takes for each new version. */
  #grantMs = new Map();
  #hadLongGrant = false;
  /** The instances that have not ended, and the versions that have been active, by host and plugin. */
  #running = new Set();
  #haveRun = new Set();
  /** Where the next wake is to fail. */
  #failingWakes = new Set();
  #failedWakes = 0;
  #slow;
  #closed = false;

  /** With `slow`, services take their time, and those that lifecycle steps use send an event afterwards. */
  async start(slow) {
    this.#slow = slow;
    const root = createHost({
      providers: [
        { provide: 'ledger', usePerPlugin: (plugin) => this.#ledger(plugin) },
        this.#strangers.provider,
      ],
      grant: ({ capabilities, version }) =>
        this.#grantMs.get(version)
          ? sleep(this.#grantMs.get(version)).then(() => capabilities)
          : capabilities,
      limits: { idleMs: 40, restarts: Infinity, callMs: 20_000 },
    });
    this.#hosts.set(undefined, root);
    await root.loadPlugins(NAMES.map((name) => source(name, 0)));
    this.#watch(this.#bootstrap(root));
  }

  /** In a browser, a call during a slow service may be delivered early. The docs say so. */
  get #exact() {
    return knowsCauses || !this.#slow;
  }

  #insist(holds, fault) {
    if (!holds) this.faults.push(fault);
  }

  #watch(work) {
    this.#underWay.push(work.catch((error) => this.faults.push(error.stack)));
  }

  /** Whether a forced stop, in the host or above it, has overlapped the time since `from`. */
  #wasForced(tenant, from) {
    return this.#outages.some(
      (outage) => outage.forced && outage.to > from && [undefined, tenant].includes(outage.tenant),
    );
  }

  /**
   * An operation succeeds, unless a forced stop cuts it short, or it takes a second and an ordinary stop does. Resolves
   * to whether it has.
   */
  #operation(tenant, work) {
    const [from, began] = [++this.#clock, performance.now()];
    const onError = (error) => {
      const wasSlow =
        performance.now() - began >= 1000 && this.#excused({ tenant, from }, NAMES, 'PLUGIN_STOPPED');
      if (
        /^(PLUGIN_STOPPED|DEPENDENCY_MISSING)$/.test(error.code) &&
        (wasSlow || this.#wasForced(tenant, from))
      )
        return false;
      throw error;
    };
    this.#operations++;
    return work.then(() => true, onError).finally(() => this.#operations--);
  }

  #bootstrap(host, tenant) {
    host.hooks.on('plugin:status', ({ plugin, status, error }) => {
      const where = `${tenant ?? 'root'}/${plugin}`;
      if (status === 'active') this.#haveRun.add(`${where} ${host.plugins.get(plugin).manifest.version}`);
      this.history.push(`${where} ${status} ${error?.message ?? ''}`);
    });
    const started = host
      .bootstrap(NAMES)
      .then(({ failed }) => Promise.all(failed.map(({ error }) => Promise.reject(error))));
    return this.#operation(tenant, started);
  }

  /** Fails a wake of a version that has run, as an outage would. An operation's own start would not be tried again. */
  #mayFailWake({ tenant, name, version, where }, signal) {
    const inOperation = this.#excused({ tenant, from: this.#clock }, [name], 'PLUGIN_STOPPED');
    if (inOperation || !this.#haveRun.has(`${where} ${version}`) || !this.#failingWakes.delete(where)) return;
    const ended = new Promise((resolve) => signal.addEventListener('abort', resolve));
    this.#outage(tenant, [name], ['E_OUTAGE', 'HTTP'], ended);
    throw Object.assign(new Error('The database is away.'), { code: 'E_OUTAGE' });
  }

  #ledger({ name, tenant, version, signal }) {
    const where = `${tenant ?? 'root'}/${name}`;
    const instance = { tenant, name, version, where };
    this.#running.add(instance);
    signal.addEventListener('abort', () => this.#running.delete(instance));
    const inContext = (id, expected) => {
      this.#insist(!this.#closed, `${where} ran after the shutdown`);
      const user = asyncStore.getStore();
      // The host no longer knows a call that has timed out.
      const timedOut = user === undefined && this.#calls.get(id.split(' ')[0]).mayTimeOut;
      if (knowsCauses) this.#insist(user === expected || timedOut, `${id} ran in the context of ${user}`);
    };
    // What a plugin starts after an `await`, without its handle, has no context.
    const ownerOf = (id) => (id.endsWith('onward') ? undefined : id.split(' ')[0]);
    return {
      began: (id, phase) => {
        this.#insist(!signal.aborted, `${where} ran after its end`);
        inContext(id, ownerOf(id));
        const call = this.#calls.get(id.split(' ')[0]);
        this.#insist(!call.ran.includes(id), `${id} ran twice`);
        call.ran.push(id);
        // After a forced stop, the next start waits for the dependents' `deactivate`, so their calls are delivered early.
        if (!this.#exact || ((id.endsWith('onward') || !call.ordered) && this.#wasForced(tenant, call.from)))
          return;
        this.#insist(phase === 'active', `${id} began in ${where} while that was ${phase}`);
        if (!call.ordered || id !== call.id) return;
        this.#insist(!(this.#newestBegun.get(where) > call.from), `${id} was overtaken in ${where}`);
        this.#newestBegun.set(where, call.from);
      },
      withHandle: async (id, slow) => {
        if (slow && this.#slow) await sleep(10);
        inContext(id, ownerOf(id));
      },
      withoutHandle: (id) => inContext(id, undefined),
      step: async (step) => {
        this.#insist(!signal.aborted, `${where} was in its ${step} after its end`);
        if (step === 'initialize') this.#mayFailWake(instance, signal);
        const active = this.#activeInstance.get(where);
        if (step === 'activate') {
          this.#insist(
            !active,
            `${where} ${version} was activated before ${active?.version} was deactivated`,
          );
          this.#activeInstance.set(where, instance);
        } else if (step !== 'initialize' && active === instance) this.#activeInstance.delete(where);
        if (!this.#slow) return;
        await sleep(5);
        await this.#hosts.get(tenant).hooks.emit('to:anyone');
      },
    };
  }

  #pick(index) {
    const ready = [...this.#hosts].filter(([id, host]) => id === undefined || host.bootstrapped);
    return ready[index % ready.length];
  }

  /** Until `work` has ended, calls that need these plugins may fail with these codes. */
  #outage(tenant, names, codes, work, forced = false) {
    const outage = { tenant, names, codes, forced, from: ++this.#clock, to: Infinity };
    this.#outages.push(outage);
    this.#watch(
      work.finally(() => {
        outage.to = ++this.#clock;
      }),
    );
  }

  #excused({ tenant, from }, names, code) {
    return this.#outages.some(
      (outage) =>
        (outage.tenant === tenant || (outage.forced && outage.tenant === undefined)) &&
        outage.to > from &&
        outage.codes.includes(code) &&
        names.some((name) => outage.names.includes(name)),
    );
  }

  /** Makes a call as a user of its own. `send` resolves to the answers, each from one of `names`. */
  #call({ host: index, ms, slow, onward }, names, ordered, send, mayTimeOut = false) {
    const [tenant, host] = this.#pick(index);
    const from = ++this.#clock;
    const call = { id: `call-${from}`, tenant, from, ordered, mayTimeOut, ran: [] };
    const least = { ...this.#reloaded };
    this.#calls.set(call.id, call);
    const needs = (name) => (onward ? [name, 'base'] : [name]);
    const stopping = (name) => this.#excused(call, needs(name), 'PLUGIN_STOPPED');
    const check = ({ results, errors = [], through = [] }) => {
      for (const { code, message } of errors) {
        const excused =
          (mayTimeOut && code === 'TIMEOUT') ||
          this.#excused(call, [...names.flatMap(needs), ...through], code);
        this.#insist(excused, `${call.id} failed with ${code}: ${message}`);
      }
      for (const { name, version, phase } of results) {
        this.#insist(patchOf(version) >= least[name], `${call.id} ran on the replaced ${name} ${version}`);
        if (this.#exact && !stopping(name))
          this.#insist(phase === 'active', `${call.id} ended in ${name} while that was ${phase}`);
      }
      const silent = names.filter(
        (name) => !results.some((result) => result.name === name) && !stopping(name),
      );
      // An event that a start may be waiting for is sent later, without a result. Only a browser has to suspect that.
      if (this.#exact)
        this.#insist(silent.length <= errors.length, `${call.id} has no answer from ${silent}`);
      call.due = errors.length === 0 ? names.filter((name) => !stopping(name)) : [];
    };
    const sent = asyncStore.run(call.id, () => send(host, { id: call.id, ms, slow, onward }));
    this.#watch(sent.catch((error) => ({ results: [], errors: [error] })).then(check));
  }

  command(action) {
    const run = async (host, order) => ({ results: [await host.commands.run(`${action.name}.work`, order)] });
    this.#call(action, [action.name], true, run);
  }

  hurried(action) {
    const run = async (host, order) => ({
      results: [await host.commands.with({ timeout: 8 }).run(`${action.name}.work`, order)],
    });
    // A handler that has timed out is not drained, so it does not go on to another plugin.
    this.#call({ ...action, onward: false }, [action.name], true, run, true);
  }

  event(action) {
    this.#call(action, [action.name], true, (host, order) => host.hooks.emit(`to:${action.name}`, order));
  }

  broadcast(action) {
    this.#call(action, NAMES, false, (host, order) =>
      host.hooks[action.slow ? 'emit' : 'parallel']('to:all', order),
    );
  }

  stream(action) {
    this.#call(action, [action.name], true, async (host, order) => {
      const results = [];
      for await (const chunk of await host.commands.run(`${action.name}.stream`, order)) results.push(chunk);
      this.#insist(results.length === 3, `${order.id} gave ${results.length} of 3 chunks`);
      return { results };
    });
  }

  request(action) {
    this.#call(action, [action.name], false, async (host, order) => {
      const through = ['user'];
      const url = `http://app.test/${action.name}?order=${encodeURIComponent(JSON.stringify(order))}`;
      const response = await host.fetch(new Request(url));
      // A response has no code, so any outage will do.
      const failed = ({ message }) => ({ results: [], errors: [{ code: 'HTTP', message }], through });
      if (response.ok) return response.json().then((answer) => ({ results: [answer] }), failed);
      return failed({ message: response.status });
    });
  }

  /** Once in a run, the grant may take so long that later operations go first. */
  reload({ name, ms, slow, onward }) {
    const patch = ++this.#patch;
    const long = slow && onward && ms === 25 && !this.#hadLongGrant;
    this.#hadLongGrant ||= long;
    this.#grantMs.set(`1.0.${patch}`, long ? 1300 : ms);
    const reloaded = this.#operation(
      undefined,
      this.#hosts.get(undefined).reloadPlugin(name, source(name, patch)),
    );
    this.#watch(
      reloaded.then((done) => {
        if (done) this.#reloaded[name] = Math.max(this.#reloaded[name], patch);
      }),
    );
  }

  brokenReload({ name, slow }) {
    const broken = source(name, ++this.#patch, slow ? 'activate' : 'initialize');
    const refused = this.#hosts
      .get(undefined)
      .reloadPlugin(name, broken)
      .then(
        () => this.faults.push(`${name} was reloaded to the broken ${broken.version}`),
        (error) => error.code === 'E_BROKEN' || Promise.reject(error),
      );
    this.#watch(this.#operation(undefined, refused));
  }

  /** Each crash doubles the wait for the next start, so there are few. */
  crash({ host: index, name }) {
    if (++this.#crashes > 2) return;
    const [tenant, host] = this.#pick(index);
    // A crash that is delivered early rightly fails the start that it is in, so in a browser it must not have to wait.
    if (!this.#exact && (host.plugins.get(name).status !== 'active' || this.#operations > 0)) return;
    const crashed = host.commands.run(`${name}.crash`).catch(({ code }) => {
      if (code === 'PLUGIN_CRASHED') this.#activeInstance.delete(`${tenant ?? 'root'}/${name}`);
      return sleep(0);
    });
    this.#outage(tenant, [name], ['PLUGIN_CRASHED', 'HTTP'], crashed);
  }

  restart({ host: index, name }) {
    const [tenant, host] = this.#pick(index);
    const done = Promise.all([
      host.deactivatePlugin(name),
      this.#operation(tenant, host.activatePlugin(name)),
    ]);
    this.#outage(tenant, withDependents(name), STOP_CODES, done);
  }

  /** From the root, it reaches the tenants too. */
  forcedRestart({ host: index, name }) {
    const [tenant, host] = this.#pick(index);
    const isHit = (instance) => instance.name === name && [undefined, instance.tenant].includes(tenant);
    const stopped = host.deactivatePlugin(name, { force: true });
    this.#insist(![...this.#running].some(isHit), `${name} was still running after a forced stop`);
    for (const [where, instance] of this.#activeInstance)
      if (isHit(instance)) this.#activeInstance.delete(where);
    const done = Promise.all([stopped, this.#operation(tenant, host.activatePlugin(name))]);
    this.#outage(tenant, withDependents(name), STOP_CODES, done, true);
  }

  /** Each failure doubles the wait for the next start, so there are few. */
  failedWake(action) {
    const name = action.slow ? 'lazy' : 'alone';
    if (++this.#failedWakes <= 2) this.#failingWakes.add(`${this.#pick(action.host)[0] ?? 'root'}/${name}`);
    this.command({ ...action, name });
  }

  hang({ host: index, hangsIn, slow }) {
    this.#watch(this.#strangers.add(this.#hosts.get(undefined), this.#pick(index)[1], hangsIn, slow));
  }

  tenant({ ms }) {
    if (this.#hosts.size > 2) return;
    const id = `tenant-${this.#hosts.size}`;
    const grant = async (manifest, { previous }) => {
      await (previous && manifest.name.startsWith('stranger')
        ? this.#strangers.hang(manifest.name)
        : sleep(ms));
      return manifest.capabilities;
    };
    const tenant = this.#hosts.get(undefined).createChildHost({ id, grant });
    this.#hosts.set(id, tenant);
    this.#watch(
      this.#bootstrap(tenant, id).then(() => {
        tenant.bootstrapped = true;
      }),
    );
  }

  async finish() {
    await Promise.all(this.#underWay);
    this.#failingWakes.clear();
    await Promise.all(this.#underWay);
    for (let host = 0; host < this.#hosts.size; host++)
      for (const name of NAMES) this.command({ host, name, ms: 0 });
    await Promise.all(this.#underWay);
    await this.#strangers.remove(this.#hosts.get(undefined));
    for (const { id, ran, due } of this.#calls.values()) {
      const missed = due.filter((name) => !ran.includes(id) && !ran.includes(`${id} ${name}`));
      // An event that is sent later can be lost with its plugin.
      if (this.#exact || this.#outages.length === 0)
        this.#insist(missed.length === 0, `${id} never ran in ${missed}`);
    }
    // A start that is under way is ended without a `deactivate`.
    const active = [...this.#hosts].flatMap(([tenant, host]) =>
      host.plugins.list({ status: 'active' }).map(({ name }) => `${tenant ?? 'root'}/${name}`),
    );
    await this.#hosts.get(undefined).shutdown();
    this.#closed = true;
    for (const where of active)
      this.#insist(!this.#activeInstance.has(where), `${where} was never deactivated`);
  }
}
