/** The build bundles the named module into one expression, and gives its text. */
declare module 'bundle:*' {
  const source: string;
  export default source;
}

declare module '#installed-files';
