// biome-ignore-all lint/a11y: these tags are Alcove's components, not HTML
/** @jsxImportSource alcove/plugin */
declare global {
  namespace Alcove {
    interface Components {
      tabs: { names: string[] };
    }
  }
}

export const form = (
  <form onSubmit={({ values }: { values: { size: number | null } }) => values.size}>
    <numberField name="size" label="Size" onInput={({ value }) => value satisfies number | null} required />
    <slider label="Level" onChange={({ value }) => value satisfies number} />
    <textField label="Key" hint="Ask us" secret />
    <tabs names={["the application's own"]} />
    <divider />
    <button submit>Save</button>
  </form>
);
// @ts-expect-error: it holds a number
export const wrong = <numberField label="Size" value="1" />;
// @ts-expect-error: the application has replaced it
export const replaced = <tabs value="a" names={[]} />;
