export default class BuildPlugin {
  steps = ['constructed'];

  initialize({ logger, eventBus, hookRegistry }) {
    this.steps.push('initialized');
    logger.info('ready');
    hookRegistry.register('wundr:double', { execute: (n) => n * 2 });
    eventBus.on('wundr:steps', () => this.steps);
    eventBus.on('wundr:use', async () => {
      const before = await hookRegistry.execute('wundr:double', 4);
      hookRegistry.clear('wundr:double');
      return [before, await hookRegistry.execute('wundr:double', 4)];
    });
  }

  activate() {
    this.steps.push('activated');
  }
}
