module.exports = (api) => ({
  async 'form:submit'(form) {
    api.warn('submitting');
    const name = await api.platform.getPlugin('moduul').execute(api.manifest.name);
    return {
      ...api.utils.clone(form),
      stamp: api.config.stamp,
      name,
      may: api.capabilities.editForms === true,
      mayNot: !api.capabilities.deleteForms,
    };
  },
  'low-code:hang': () => new Promise(() => {}),
});
