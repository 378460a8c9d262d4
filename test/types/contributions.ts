// Contributions are typed by their schemas, or else by `Alcove.Contributions`.
import { type ChildHost, type Contribution, Host, type HostOptions, type ManifestInput } from 'alcove';
import { installsOf } from 'alcove/installs';
import { testPlugin } from 'alcove/testing';

/** What any Standard Schema library gives. */
declare function schema<Input, Output = Input>(): {
  '~standard': {
    version: 1;
    vendor: string;
    validate(value: unknown): { value: Output };
    types?: { input: Input; output: Output };
  };
};

declare global {
  namespace Alcove {
    interface Contributions {
      keys: { key: string }[];
    }
  }
}

const menus = schema<{ where?: string }[], { where: string }[]>();
const host = new Host({
  contributions: { menus, keys: schema<{ key: string }[]>() },
  providers: [{ provide: 'a', useValue: 1 }],
});
host.contributions.list('menus') satisfies Contribution<{ where: string }[]>[];
host.contributions.subscribe('menus', ([first]) => first?.value[0]?.where satisfies string | undefined);
host.createChildHost().createChildHost([]).contributions.list('menus') satisfies Contribution<
  { where: string }[]
>[];
// @ts-expect-error: the host defines no such name
host.contributions.list('menu');
// @ts-expect-error: the schema gives no such field
host.contributions.list('menus')[0]?.value[0]?.icon;
// @ts-expect-error: it is declared as something else
new Host({ contributions: { keys: schema<string>() } });
// @ts-expect-error: it is no schema
new Host({ contributions: { menus: [] } });
// @ts-expect-error: a tenant has its root's
host.createChildHost({ contributions: { menus } });

export const plain: Host = host;
export const tenant: ChildHost = host.createChildHost();
export const partly: Host = new Host({ contributions: { menus } });
installsOf(host);
plain.contributions.list('keys') satisfies Contribution<{ key: string }[]>[];
tenant.contributions.list('keys') satisfies Contribution<{ key: string }[]>[];
// @ts-expect-error: nothing is known of it here
plain.contributions.list('menus')[0]?.value.length;
plain.contributions.list('menus') satisfies Contribution[];
new Host({} as HostOptions).contributions.list('any');
(await testPlugin('.', { contributions: { menus } })).host.contributions.list('keys')[0]?.value[0]?.key;

interface OwnCommand {
  id: string;
}
export const manifest: ManifestInput = {
  name: 'a',
  version: '1.0.0',
  entry: 'index.js',
  contributes: { commands: ['a', { id: 'b', icon: 'bold' }, {} as OwnCommand], menus: [] },
};
host.commands.list()[0]?.icon satisfies unknown;
// @ts-expect-error: nothing has checked it
host.commands.list()[0]?.icon satisfies string | undefined;
