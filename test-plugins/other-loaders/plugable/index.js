export default {
  mark: 'first',
  'form:submit'(form) {
    form.mark = this.mark;
  },
  version: () => 1,
};
