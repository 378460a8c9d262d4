export default {
  async create() {
    const events = [];
    return { api: { add: (a, b) => a + b, events: () => events }, onLoad: () => events.push('loaded') };
  },
};
